//! The three recursions on OxiDD's nodes and cache that all operations come down to.
//!
//! OxiDD has its own, but they cannot be stopped, and a single one can run for hours. These ask a [`Watch`] as they go.

use oxidd_core::util::{EdgeDropGuard, Ref};
use oxidd_core::{ApplyCache, DiagramRules, Edge, HasApplyCache, HasLevel, LevelNo, Manager, Node};
use oxidd_rules_bdd::complement_edge::{BCDDOp, BCDDTerminal, EdgeTag};

use super::limits::{Outcome, Stop, Watch};
use crate::stack::with_room;

/// The level of the two constants, below all variables.
pub(super) const BOTTOM: LevelNo = LevelNo::MAX;

/// A manager of diagrams with complement edges.
pub(super) trait Nodes:
    Manager<EdgeTag = EdgeTag, Terminal = BCDDTerminal, InnerNode: HasLevel> + HasApplyCache<Self, BCDDOp>
{
}

impl<M> Nodes for M where
    M: Manager<EdgeTag = EdgeTag, Terminal = BCDDTerminal, InnerNode: HasLevel> + HasApplyCache<M, BCDDOp>
{
}

/// Where a renaming moves a variable: to the level just above or just below.
#[derive(Clone, Copy)]
pub(super) enum Shift {
    Up,
    Down,
}

type Operand<'e, M> = Ref<'e, <M as Manager>::Edge>;

/// A diagram's top level and its cofactors there.
pub(super) struct Top<'e, M: Manager> {
    pub level: LevelNo,
    whole: Operand<'e, M>,
    pub then: Operand<'e, M>,
    pub otherwise: Operand<'e, M>,
}

impl<'e, M: Nodes> Top<'e, M> {
    #[inline]
    pub fn of(manager: &'e M, whole: Operand<'e, M>) -> Self {
        match manager.get_node(whole) {
            Node::Terminal(_) => Top { level: BOTTOM, whole, then: whole, otherwise: whole },
            Node::Inner(node) => {
                let cofactor = |branch| M::Rules::cofactor(whole.tag(), node, branch);
                Top { level: node.level(), whole, then: cofactor(0), otherwise: cofactor(1) }
            }
        }
    }

    /// The cofactors at a level that is not below the top.
    #[inline]
    fn at(&self, level: LevelNo) -> (Operand<'e, M>, Operand<'e, M>) {
        if self.level == level { (self.then, self.otherwise) } else { (self.whole, self.whole) }
    }

    #[inline]
    pub fn is(&self, truth: bool) -> bool {
        self.level == BOTTOM && (self.whole.tag() == EdgeTag::None) == truth
    }
}

#[inline]
pub(super) fn not<E: Edge<Tag = EdgeTag>>(edge: Ref<'_, E>) -> Ref<'_, E> {
    edge.with_tag(!edge.tag())
}

pub(super) struct Recursion<'m, M> {
    pub manager: &'m M,
    pub watch: &'m Watch,
}

impl<'m, M: Nodes> Recursion<'m, M> {
    #[inline]
    pub fn keep(&self, edge: Operand<'_, M>) -> EdgeDropGuard<'m, M> {
        EdgeDropGuard::new(self.manager, self.manager.clone_edge(edge))
    }

    #[inline]
    pub fn negate(&self, result: EdgeDropGuard<'m, M>) -> EdgeDropGuard<'m, M> {
        let (tag, edge) = (result.tag(), result.into_edge());
        EdgeDropGuard::new(self.manager, edge.with_tag(!tag))
    }

    /// The node that tests `level`, which is above both branches.
    #[inline]
    pub fn node(
        &self,
        level: LevelNo,
        then: EdgeDropGuard<'m, M>,
        otherwise: EdgeDropGuard<'m, M>,
    ) -> Outcome<EdgeDropGuard<'m, M>> {
        let reduced = M::Rules::reduce(self.manager, level, [then.into_edge(), otherwise.into_edge()]);
        let edge = reduced.then_insert(self.manager, level).map_err(|_| Stop::Nodes)?;
        Ok(EdgeDropGuard::new(self.manager, edge))
    }

    #[inline]
    fn cached(
        &self,
        operator: BCDDOp,
        operands: &[Operand<'_, M>],
        compute: impl FnOnce() -> Outcome<EdgeDropGuard<'m, M>>,
    ) -> Outcome<EdgeDropGuard<'m, M>> {
        let cache = self.manager.apply_cache();
        if let Some(known) = cache.get(self.manager, operator, operands) {
            return Ok(EdgeDropGuard::new(self.manager, known));
        }
        self.watch.tick()?;
        let result = with_room(compute)?;
        cache.add(self.manager, operator, operands, result.borrowed());
        Ok(result)
    }

    pub fn and(&self, f: Operand<'_, M>, g: Operand<'_, M>) -> Outcome<EdgeDropGuard<'m, M>> {
        let (a, b) = (Top::of(self.manager, f), Top::of(self.manager, g));
        if f == g || a.is(false) || b.is(true) {
            return Ok(self.keep(f));
        } else if b.is(false) || a.is(true) {
            return Ok(self.keep(g));
        } else if f == not(g) {
            return Ok(self.negate(self.truth()?));
        }
        self.cached(BCDDOp::And, &if f < g { [f, g] } else { [g, f] }, || {
            let level = a.level.min(b.level);
            let (a, b) = (a.at(level), b.at(level));
            self.node(level, self.and(a.0, b.0)?, self.and(a.1, b.1)?)
        })
    }

    /// The conjunction, with the variables of the cube `hidden` quantified existentially.
    pub fn and_exists(
        &self,
        f: Operand<'_, M>,
        g: Operand<'_, M>,
        hidden: Operand<'_, M>,
    ) -> Outcome<EdgeDropGuard<'m, M>> {
        let (a, b) = (Top::of(self.manager, f), Top::of(self.manager, g));
        let level = a.level.min(b.level);
        if level == BOTTOM || a.is(false) || b.is(false) || f == not(g) {
            return self.and(f, g);
        }
        let hidden = self.cube_from(hidden, level);
        if hidden.level == BOTTOM {
            return self.and(f, g);
        }
        self.cached(BCDDOp::ExistAnd, &if f < g { [f, g, hidden.whole] } else { [g, f, hidden.whole] }, || {
            let (a, b, rest) = (a.at(level), b.at(level), hidden.at(level).0);
            let then = self.and_exists(a.0, b.0, rest)?;
            if hidden.level != level {
                return self.node(level, then, self.and_exists(a.1, b.1, rest)?);
            } else if Top::of(self.manager, then.borrowed()).is(true) {
                return Ok(then);
            }
            let otherwise = self.and_exists(a.1, b.1, rest)?;
            Ok(self.negate(self.and(not(then.borrowed()), not(otherwise.borrowed()))?))
        })
    }

    /// `f` with each variable of the cube `moved` renamed. It must not read the levels that they move to.
    pub fn shift(&self, f: Operand<'_, M>, moved: Operand<'_, M>, shift: Shift) -> Outcome<EdgeDropGuard<'m, M>> {
        let top = Top::of(self.manager, f);
        if top.level == BOTTOM {
            return Ok(self.keep(f));
        }
        let moved = self.cube_from(moved, top.level);
        // A cube is never complemented, so that can tell the two directions apart in the cache.
        let (target, key) = match shift {
            _ if moved.level == BOTTOM => return Ok(self.keep(f)),
            Shift::Up => (moved.level - 1, moved.whole),
            Shift::Down => (moved.level + 1, not(moved.whole)),
        };
        self.cached(BCDDOp::Substitute, &[f, key], || {
            let (level, rest) = (if moved.level == top.level { target } else { top.level }, moved.at(top.level).0);
            self.node(level, self.shift(top.then, rest, shift)?, self.shift(top.otherwise, rest, shift)?)
        })
    }

    pub fn truth(&self) -> Outcome<EdgeDropGuard<'m, M>> {
        let edge = self.manager.get_terminal(BCDDTerminal).map_err(|_| Stop::Nodes)?;
        Ok(EdgeDropGuard::new(self.manager, edge))
    }

    /// A cube without its variables above `level`.
    #[inline]
    fn cube_from<'e>(&'e self, cube: Operand<'e, M>, level: LevelNo) -> Top<'e, M> {
        let mut top = Top::of(self.manager, cube);
        while top.level < level {
            top = Top::of(self.manager, top.then);
        }
        top
    }
}
