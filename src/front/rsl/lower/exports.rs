//! Lowers constants and functions by name, for another language to evaluate.

use super::{Frame, Lowered, Lowerer, rsl};
use crate::ir::{LocalId, Mention, Term, TermId};
use crate::source::Span;

/// A constant, or a function that is applied to its parameters.
#[derive(Clone, Debug)]
pub(crate) struct Export {
    pub name: String,
    /// The declaration, which is also the place of a fault if the function itself refuses its arguments.
    pub span: Span,
    pub parameters: Vec<LocalId>,
    pub call: TermId,
}

impl Lowerer<'_> {
    pub(super) fn export(&mut self, id: rsl::ValueId) -> Lowered<Export> {
        let (types, rsl::Value { name, span, ty, .. }) = (&self.program.types, &self.program.values[id]);
        self.in_frame(Frame::default(), |this| {
            let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
            if let &rsl::Type::Function(domain, _) = types.shape(*ty) {
                let parts = match &types[domain] {
                    rsl::Type::Unit => &[],
                    rsl::Type::Product(parts) => &parts[..],
                    _ => std::slice::from_ref(&domain),
                };
                let fresh = |&part| this.ty(part, *span).and_then(|ty| this.fresh("argument", ty, *span));
                let terms: Vec<TermId>;
                (parameters, terms) = parts.iter().map(fresh).collect::<Lowered<_>>()?;
                let argument = if let [only] = terms[..] { only } else { this.term(Term::Tuple(terms), *span)? };
                arguments.push((argument, *span));
            }
            let call = this.apply_value(id, arguments, *span)?;
            this.sound_variables_in(vec![Mention::Term(call)])?;
            Ok(Export { name: name.clone(), span: *span, parameters, call })
        })
    }
}
