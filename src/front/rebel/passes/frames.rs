//! Frame conditions: an event that is neither `init` nor `final` keeps each field `f` of its own instance, unless
//! `this.f'` occurs anywhere in its postcondition.

use rustc_hash::FxHashSet;

use crate::front::rebel::typed::{ExprKind, Prepared, within};

pub(super) fn add_frame_conditions(prepared: &mut Prepared) {
    let expressions = &prepared.expressions;
    let own_primed_field = |kind: &ExprKind| {
        let &ExprKind::Primed(path) = kind else { return None };
        let ExprKind::Field(subject, field) = expressions[path].kind else { return None };
        matches!(expressions[subject].kind, ExprKind::This).then_some(field)
    };
    for event in prepared.events.values_mut().filter(|event| !event.is_init && !event.is_final) {
        let parts = event.post.iter().flat_map(|&condition| within(expressions, condition));
        let primed: FxHashSet<_> = parts.filter_map(|part| own_primed_field(&part.kind)).collect();
        event.framed =
            prepared.specs[event.owner].fields.iter().copied().filter(|field| !primed.contains(field)).collect();
    }
}
