//! Lowers one expression about a state, for the simulator.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::expressions::{Frame, Moment};
use super::operands::{Instances, Operand};
use super::{Lowered, Lowerer};
use crate::front::Expression;
use crate::front::rebel::typed::{ExprId, Multiplicity, Prepared, SpecId, Type};
use crate::ir::{self, Binary, Model, Term, TermId};

/// `expression` is one of `prepared`, and has no temporal operator.
pub(in crate::front::rebel) fn expression(prepared: &Prepared, expression: ExprId) -> Lowered<Expression> {
    let mut model = Model::default();
    let mut lowerer = Lowerer::new(&mut model, prepared);
    let (frame, ty) =
        (&mut Frame { following: Moment::Beyond, ..Frame::new(None, Vec::new()) }, prepared.expressions[expression].ty);
    let (term, presence) = match (ty, (ty != Type::Boolean).then(|| lowerer.operand(expression, frame)).transpose()?) {
        (_, Some(Operand::Scalar(scalar))) => (scalar.value, Some(scalar.is_present)),
        (Type::Reference(spec, multiplicity), Some(Operand::Instances(instances))) => {
            (lowerer.as_one_term(spec, multiplicity, &instances), None)
        }
        _ => (lowerer.truth(expression, frame)?.holds, None),
    };
    lowerer.complete_strings(&BTreeSet::new());
    match lowerer.terms.fault {
        Some(fault) => Err(Box::new(fault.into())),
        None => Ok(Expression { model, term, presence }),
    }
}

impl Lowerer<'_> {
    fn as_one_term(&mut self, spec: SpecId, multiplicity: Multiplicity, instances: &Instances) -> TermId {
        let references = self.layout.references[spec];
        let members = instances.members.iter().map(|(each, &is_member)| (is_member, self.layout.instances[each]));
        let (members, terms) = (members.collect_vec(), &mut self.terms);
        if multiplicity != Multiplicity::Set {
            return members
                .into_iter()
                .fold(references.none, |rest, (is_it, member)| terms.select(is_it, member, rest));
        }
        let ty = terms.model.add_type(ir::Type::Set(references.optional));
        let empty = terms.add(Term::Collection(ty, Vec::new()));
        members.into_iter().fold(empty, |rest, (is_member, member)| {
            let only = terms.add(Term::Collection(ty, vec![member]));
            let part = terms.select(is_member, only, empty);
            terms.binary(Binary::Union, rest, part)
        })
    }
}
