//! Finds the specs that a command needs: those of its config and assertion, and all that what is left of them mentions.
//! A parameter that no condition uses mentions nothing.

use indexmap::IndexSet;

use super::forget::Slice;
use super::mock::Speaker;
use crate::front::rebel::typed::{Command, ExprId, SpecId};

pub(super) fn roles(slice: &Slice, command: &Command) -> IndexSet<SpecId> {
    let (cast, program) = (slice.cast, slice.cast.program);
    let mentioned =
        |root: ExprId, speaker: Speaker| program.within(root).filter_map(move |expr| cast.target(expr.ty, speaker));
    let mut roles: IndexSet<_> =
        cast.config.labels.values().map(|label| program.instances[label.instance].spec).collect();
    roles.extend(command.formulas().flat_map(|formula| mentioned(formula, None)));
    let mut position = 0;
    while let Some(&role) = roles.get_index(position) {
        position += 1;
        roles.extend(slice.fields(role).filter_map(|field| cast.target(program.fields[field].ty, Some(role))));
        let events = cast.body(role).events.values().map(|&event| &program.events[event]);
        let conditions = events.flat_map(|event| [&event.pre, &event.post]).flat_map(|all| slice.conditions(role, all));
        let formulas = conditions
            .chain(slice.predicates(role).map(|predicate| program.predicates[predicate].body))
            .chain(slice.assumptions(role).map(|assumption| assumption.formula));
        roles.extend(formulas.flat_map(|formula| mentioned(formula, Some(role))));
    }
    roles
}
