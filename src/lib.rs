mod number;
mod syntax;
mod typing;
mod budget;
mod denote;
mod path;
mod explore;
