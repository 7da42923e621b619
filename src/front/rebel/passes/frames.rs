//! Frame conditions: an event that is neither `init` nor `final` keeps each field `f` of its own instance, unless
//! `this.f'` occurs anywhere in its postcondition.

use rustc_hash::FxHashSet;

use crate::front::rebel::program::Event;
use crate::front::rebel::syntax::ast::Modifier;
use crate::front::rebel::typed::{ExprKind, FieldId, Prepared, within};

/// The fields that an event keeps if its postcondition is silent.
pub(super) fn candidates(event: &Event, fields: &[FieldId]) -> Vec<FieldId> {
    let is_framed = event.modifiers.iter().all(|&modifier| modifier == Modifier::Internal);
    if is_framed { fields.to_vec() } else { Vec::new() }
}

pub(super) fn release_primed_fields(prepared: &mut Prepared) {
    let expressions = &prepared.expressions;
    let own_primed_field = |kind: &ExprKind| {
        let &ExprKind::Primed(path) = kind else { return None };
        let ExprKind::Field(subject, field) = expressions[path].kind else { return None };
        matches!(expressions[subject].kind, ExprKind::This).then_some(field)
    };
    for event in prepared.events.values_mut() {
        let parts = event.post.iter().flat_map(|&condition| within(expressions, condition));
        let primed: FxHashSet<_> = parts.filter_map(|part| own_primed_field(&part.kind)).collect();
        event.framed.retain(|field| !primed.contains(field));
    }
}
