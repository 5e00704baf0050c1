//! Array types, literals and indices. A matrix is a flat array, column after column, as in the paper.

use super::MAX_ARRAY_LENGTH;
use super::checker::{Checked, Checker, mistake};
use super::typed::{Typed, common_type};
use crate::ir::{Binary, Sort, Term, Type};
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::{Diagnostic, Span, ast};

fn array_type(entry: Sort, rows: Option<usize>, columns: usize, span: Span) -> Checked<Type> {
    let length = rows.unwrap_or(1).saturating_mul(columns);
    if length > MAX_ARRAY_LENGTH {
        return mistake(Diagnostic::new(
            span,
            format!("this array has more than the limit of {MAX_ARRAY_LENGTH} entries"),
        ));
    }
    Ok(Type::Array { entry, length, rows })
}

impl Checker<'_> {
    pub fn ty(&mut self, ty: &ast::Type) -> Checked<Type> {
        if !ty.arguments.is_empty() {
            return mistake(Diagnostic::new(ty.span, "only the input of a program can be a function"));
        }
        self.data_type(ty)
    }

    /// The type, or that of its result if it is the type of a function.
    pub fn data_type(&mut self, ty: &ast::Type) -> Checked<Type> {
        let lengths = ty.lengths.iter().map(|length| self.length(length)).collect::<Checked<Vec<_>>>()?;
        let Some((columns, rows)) = lengths.split_last() else { return Ok(Type::Scalar(ty.sort)) };
        match ty.sort {
            Sort::K => self.extension(ty.span, "an array of Kleeneans"),
            Sort::Z => self.extension(ty.span, "an array of integers"),
            Sort::R => {}
        }
        array_type(ty.sort, rows.first().copied(), *columns, ty.span)
    }

    fn length(&mut self, expr: &Expr) -> Checked<usize> {
        let typed = self.infer(expr)?.preferring_integer();
        let Some(length) = typed.constant() else {
            return mistake(
                Diagnostic::new(expr.span, "the length of an array must be an integer constant")
                    .help("declare one with `const n = 3`, and set it with `--const n=8`"),
            );
        };
        if length.sign().is_le() {
            return mistake(Diagnostic::new(expr.span, format!("an array needs at least one entry, not {length}")));
        }
        Ok(length.to_i64().map_or(usize::MAX, |length| length as usize))
    }

    /// `[t, …]`, or a matrix by rows.
    pub fn list(&mut self, entries: &[Expr], span: Span) -> Checked<Typed> {
        let ExprKind::List(first_row) = &entries[0].kind else { return self.literal(entries.iter(), None, span) };
        let columns = first_row.len();
        let rows = entries.iter().map(|row| match &row.kind {
            ExprKind::List(row) if row.len() == columns => Ok(row),
            _ => mistake(
                Diagnostic::new(row.span, format!("expected a row of {columns} entries"))
                    .related(entries[0].span, "like the first row"),
            ),
        });
        let rows = rows.collect::<Checked<Vec<_>>>()?;
        let by_columns = (0..columns).flat_map(|column| rows.iter().map(move |row| &row[column]));
        self.literal(by_columns, Some(rows.len()), span)
    }

    fn literal<'e>(
        &mut self,
        entries: impl Iterator<Item = &'e Expr>,
        rows: Option<usize>,
        span: Span,
    ) -> Checked<Typed> {
        let mut entries = entries.map(|entry| self.infer(entry)).collect::<Checked<Vec<_>>>()?;
        let (entry, is_flexible) = self.entry_type(&entries, span);
        let ty = array_type(entry.sort(), rows, entries.len() / rows.unwrap_or(1), span)?;
        let in_integers = |entry: &mut Typed| entry.integer_reading()?.at(Type::Z).ok();
        let as_integer = (entry == Type::R)
            .then(|| entries.iter_mut().map(in_integers).collect::<Option<_>>())
            .flatten()
            .map(Term::Array);
        let term = Term::Array(entries.into_iter().map(|typed| typed.at(entry)).collect::<Checked<_>>()?);
        Ok(Typed { term, ty, span, is_flexible, as_integer })
    }

    /// The type of a literal's entries, and whether they are all flexible.
    fn entry_type(&mut self, entries: &[Typed], span: Span) -> (Type, bool) {
        if entries[0].ty == Type::K {
            self.extension(span, "an array of Kleeneans");
            return (Type::K, false);
        }
        let (ty, is_flexible) = (common_type(entries), entries.iter().all(|entry| entry.is_flexible));
        if ty == Type::Z && !is_flexible {
            self.extension(span, "an array of integers");
        }
        (ty, is_flexible)
    }

    /// `[t; n]`, or the matrix `[[t; n]; m]`.
    pub fn repeat(&mut self, entry: &Expr, length: &Expr, span: Span) -> Checked<Typed> {
        let (entry, rows, columns) = match &entry.kind {
            ExprKind::Repeat(entry, columns) => (&**entry, Some(self.length(length)?), self.length(columns)?),
            _ => (entry, None, self.length(length)?),
        };
        let mut entry = self.infer(entry)?;
        let (entry_type, is_flexible) = self.entry_type(std::slice::from_ref(&entry), span);
        let ty = array_type(entry_type.sort(), rows, columns, span)?;
        let length = ty.length().ok_or(None)?;
        let as_integer = entry.as_integer.take().map(|entry| Term::Repeat(entry.into(), length));
        Ok(Typed { term: Term::Repeat(entry.at(entry_type)?.into(), length), ty, span, is_flexible, as_integer })
    }

    /// Refuses under `--strict` an array of integer literals that nothing makes real.
    pub fn settle_array(&mut self, array: &Typed) {
        if array.is_flexible && array.ty.length().is_some() {
            self.extension(array.span, "an array of integers (give it a type such as `R[2]`)");
        }
    }

    /// `i`, or `i + m * j` for a matrix of `m` rows.
    pub fn flat_index(&mut self, array: Type, span: Span, indices: &[Expr]) -> Checked<Term> {
        let Type::Array { rows, .. } = array else {
            let error = Diagnostic::new(span, format!("cannot index into {array}")).label("this is not an array");
            return mistake(error.help("the entries of a matrix are written `A[i, j]`"));
        };
        let first = self.infer(&indices[0])?;
        let Some(second) = indices.get(1) else { return first.at(Type::Z) };
        let Some(rows) = rows else {
            let error = Diagnostic::new(second.span, format!("{array} takes one index")).related(span, "not a matrix");
            return mistake(error.help("give it a type such as `R[2, 3]`"));
        };
        let (rows, second) = (Typed::integer((rows as i64).into(), true, second.span), self.infer(second)?);
        let offset = self.binary(Binary::IntMul, Type::Z, rows, second)?;
        self.binary(Binary::IntAdd, Type::Z, first, offset)?.at(Type::Z)
    }
}
