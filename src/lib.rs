mod number;
mod syntax;
mod typing;
