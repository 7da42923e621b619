//! The edges and attributes in which the two sides of a rule differ.

use rustc_hash::FxHashSet;

use super::{Context, Reader, malformed, only};
use crate::front::ocl::emf::codes;
use crate::front::ocl::emf::xml::{Element, Text};
use crate::graph::{Assignment, Edge, Expr, ExprKind, Feature, NodeId, Production};
use crate::source::Diagnostic;

impl<'a> Reader<'a, '_> {
    pub(super) fn changed_edges(
        &self,
        sides: [Option<Element<'a>>; 2],
        production: &mut Production,
        context: &mut Context<'a>,
    ) -> Result<(), Diagnostic> {
        let ends = |edge: &Edge| (edge.source, edge.reference, edge.target);
        let mirror =
            |edge: &Edge| Some((edge.target, self.metamodel.schema.references[edge.reference].opposite?, edge.source));
        let (left, right) = (self.edges(sides[0], context)?, self.edges(sides[1], context)?);
        let drawn = [&left, &right].map(|side| -> FxHashSet<_> {
            side.iter().flat_map(|(edge, _)| [Some(ends(edge)), mirror(edge)]).flatten().collect()
        });
        let positions: FxHashSet<_> = left.iter().map(|(edge, index)| (ends(edge), *index)).collect();
        let deleted = left.into_iter().map(|(edge, _)| edge).filter(|edge| !drawn[1].contains(&ends(edge)));
        production.deleted_edges.extend(deleted.filter(|edge| !context.kernel_edges[0].contains(&ends(edge))));
        for (edge, index) in right.into_iter().filter(|(edge, _)| !context.kernel_edges[1].contains(&ends(edge))) {
            let moves = index.is_some() && !positions.contains(&(ends(&edge), index));
            production.created_edges.extend((moves || !drawn[0].contains(&ends(&edge))).then_some(edge));
        }
        context.kernel_edges = drawn;
        Ok(())
    }

    /// What the right side's `image` writes, given its `origin` on the left.
    pub(super) fn assignments(
        &self,
        node: NodeId,
        origin: Option<Element<'a>>,
        image: Element<'a>,
        context: &Context<'a>,
    ) -> Result<Vec<Assignment>, Diagnostic> {
        let schema = &self.metamodel.schema;
        let class = self.metamodel.class(image, only(image, "type")?)?;
        let matched = origin.map(|origin| self.metamodel.class(origin, only(origin, "type")?)).transpose()?;
        if !matched.into_iter().chain([self.rule.nodes[node].class]).any(|known| schema.conforms(known, class)) {
            return Err(malformed(image, "this node has another class than the one that it is mapped from"));
        }
        let (before, after) =
            (origin.map(|origin| self.attributes(origin)).transpose()?.unwrap_or_default(), self.attributes(image)?);
        let mut assignments = Vec::new();
        for &(id, text) in &after {
            if !before.iter().any(|(other, old)| *other == id && old.text.trim() == text.text.trim()) {
                let value = self.translator(text, context).value_of(&schema.attributes[id])?;
                assignments.push(Assignment { node, feature: Feature::Attribute(id), value });
            }
        }
        for &(id, Text { span, .. }) in before.iter().filter(|(id, _)| after.iter().all(|(other, _)| other != id)) {
            let attribute = &schema.attributes[id];
            if !self.metamodel.unsettable.contains(id) {
                let message =
                    format!("`{}` is only on the left side, which unsets it, but it is not unsettable", attribute.name);
                return Err(Diagnostic::new(codes::MALFORMED, message)
                    .at(span)
                    .hint("repeat it on the right side to keep it"));
            }
            let value = Expr { kind: ExprKind::Constant(attribute.default.clone()), span };
            assignments.push(Assignment { node, feature: Feature::Attribute(id), value });
        }
        Ok(assignments)
    }
}
