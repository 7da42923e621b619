//! Temporal formulas, over typed terms or over scalar nodes.

use super::AgentId;
use crate::stack::with_room;

/// A temporal formula over atoms of type `A`.
///
/// There is no negation node: formulas are in negation normal form, with negation inside the atoms.
/// So an atom that is undefined in a state is false there, and can never help a claim to hold.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Formula<A> {
    /// A condition on the current state.
    Atom(A),
    /// All of these; true if there are none.
    And(Vec<Formula<A>>),
    /// One of these; false if there are none.
    Or(Vec<Formula<A>>),
    /// In the next state.
    Next(Box<Formula<A>>),
    /// Now and forever.
    Always(Box<Formula<A>>),
    /// Now or later.
    Eventually(Box<Formula<A>>),
    /// The second comes, and the first holds before.
    Until(Box<Formula<A>>, Box<Formula<A>>),
    /// The second holds up to and including the first state where the first does, or forever.
    Release(Box<Formula<A>>, Box<Formula<A>>),
    /// On every path from here. In CTL only, directly above a temporal operator.
    AllPaths(Box<Formula<A>>),
    /// On some path from here. In CTL only, directly above a temporal operator.
    SomePath(Box<Formula<A>>),
    /// ATL's `<<coalition>>`: these [agents](super::Agent) have a strategy that makes it true on every path,
    /// whatever the others do. It stands where [`Formula::AllPaths`] may, which is the case of no agents.
    CanEnforce(Vec<AgentId>, Box<Formula<A>>),
    /// ATL's `[[coalition]]`: these agents have no strategy that makes it false on every path.
    CannotAvoid(Vec<AgentId>, Box<Formula<A>>),
}

impl<A> Formula<A> {
    /// The formulas directly below this one.
    pub fn operands(&self) -> Vec<&Formula<A>> {
        match self {
            Formula::Atom(_) => Vec::new(),
            Formula::And(all) | Formula::Or(all) => all.iter().collect(),
            Formula::Next(a)
            | Formula::Always(a)
            | Formula::Eventually(a)
            | Formula::AllPaths(a)
            | Formula::SomePath(a)
            | Formula::CanEnforce(_, a)
            | Formula::CannotAvoid(_, a) => vec![a],
            Formula::Until(a, b) | Formula::Release(a, b) => vec![a, b],
        }
    }

    /// This formula and all below it, each before its operands.
    pub fn subformulas(&self) -> Vec<&Formula<A>> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            found.push(formula);
            pending.extend(formula.operands().into_iter().rev());
        }
        found
    }

    /// The atoms from left to right, with repeats.
    pub fn atoms(&self) -> impl Iterator<Item = &A> {
        self.subformulas().into_iter().filter_map(|formula| match formula {
            Formula::Atom(atom) => Some(atom),
            _ => None,
        })
    }

    /// Whether this is a safety formula by its form: every violation shows on a finite path.
    pub fn is_safety(&self) -> bool {
        !self
            .subformulas()
            .iter()
            .any(|formula| formula.is_quantifier() || matches!(formula, Formula::Eventually(_) | Formula::Until(..)))
    }

    /// Whether the outermost operator ranges over paths or strategies.
    pub(crate) fn is_quantifier(&self) -> bool {
        matches!(self, Formula::AllPaths(_) | Formula::SomePath(_) | Formula::CanEnforce(..) | Formula::CannotAvoid(..))
    }

    /// Whether it speaks of coalitions anywhere, and so is ATL and not just CTL.
    pub fn has_coalitions(&self) -> bool {
        self.subformulas().iter().any(|formula| matches!(formula, Formula::CanEnforce(..) | Formula::CannotAvoid(..)))
    }

    /// What a formula of CTL or ATL says of every single path, as LTL; nothing if it says nothing.
    /// A path on which that is false shows that the formula is false in the path's first state.
    pub(crate) fn linear_part(&self) -> Option<Formula<A>>
    where
        A: Clone,
    {
        let part = |formula: &Formula<A>| with_room(|| formula.linear_part());
        Some(match self {
            Formula::Atom(_) => self.clone(),
            Formula::And(all) => {
                Formula::And(Some(Vec::from_iter(all.iter().filter_map(part))).filter(|all| !all.is_empty())?)
            }
            Formula::Or(all) => Formula::Or(all.iter().map(part).collect::<Option<_>>()?),
            Formula::Next(a) => Formula::Next(part(a)?.into()),
            Formula::Always(a) => Formula::Always(part(a)?.into()),
            Formula::Eventually(a) => Formula::Eventually(part(a)?.into()),
            Formula::Until(a, b) => match (part(a), part(b)?) {
                (Some(a), b) => Formula::Until(a.into(), b.into()),
                (None, b) => Formula::Eventually(b.into()),
            },
            Formula::Release(a, b) => match (part(a), part(b)?) {
                (Some(a), b) => Formula::Release(a.into(), b.into()),
                (None, b) => b,
            },
            Formula::AllPaths(path) => part(path)?,
            Formula::CanEnforce(coalition, path) if coalition.is_empty() => part(path)?,
            Formula::SomePath(_) | Formula::CanEnforce(..) | Formula::CannotAvoid(..) => return None,
        })
    }

    /// Whether a formula of CTL is, by its form, true just where its [linear part](Formula::linear_part) is on all paths.
    pub(crate) fn is_linear(&self) -> bool {
        let is_plain = |formula: &Formula<A>| !formula.subformulas().into_iter().any(Formula::is_quantifier);
        with_room(|| match self {
            Formula::Atom(_) => true,
            Formula::And(all) => all.iter().all(Formula::is_linear),
            Formula::Or(all) => {
                all.iter().filter(|each| !is_plain(each)).count() <= 1 && all.iter().all(Formula::is_linear)
            }
            Formula::AllPaths(a) | Formula::Next(a) | Formula::Always(a) => a.is_linear(),
            Formula::Eventually(_) | Formula::Until(..) => is_plain(self),
            Formula::Release(a, b) => is_plain(a) && b.is_linear(),
            Formula::SomePath(_) | Formula::CanEnforce(..) | Formula::CannotAvoid(..) => false,
        })
    }

    /// The formula with each atom replaced by a formula.
    pub fn try_substitute<B, E>(&self, atom: &mut impl FnMut(&A) -> Result<Formula<B>, E>) -> Result<Formula<B>, E> {
        self.rebuild(false, atom)
    }

    /// The formula with each atom replaced by another.
    pub fn map<B>(&self, mut atom: impl FnMut(&A) -> B) -> Formula<B> {
        let Ok(formula) = self.rebuild::<B, std::convert::Infallible>(false, &mut |a| Ok(Formula::Atom(atom(a))));
        formula
    }

    /// The negation, given the negation of an atom.
    pub fn negated<B>(&self, mut negate: impl FnMut(&A) -> B) -> Formula<B> {
        let Ok(formula) = self.rebuild::<B, std::convert::Infallible>(true, &mut |a| Ok(Formula::Atom(negate(a))));
        formula
    }

    /// Copies the formula with new atoms, and with each operator's dual if `dual` is set.
    fn rebuild<B, E>(&self, dual: bool, atom: &mut impl FnMut(&A) -> Result<Formula<B>, E>) -> Result<Formula<B>, E> {
        if let Formula::Atom(a) = self {
            return atom(a);
        }
        let mut below = |formula: &Formula<A>| with_room(|| formula.rebuild(dual, atom));
        Ok(match (self, dual) {
            (Formula::Atom(_), _) => unreachable!("atoms return above"),
            (Formula::And(all), false) | (Formula::Or(all), true) => {
                Formula::And(all.iter().map(below).collect::<Result<_, E>>()?)
            }
            (Formula::Or(all), false) | (Formula::And(all), true) => {
                Formula::Or(all.iter().map(below).collect::<Result<_, E>>()?)
            }
            (Formula::Next(a), _) => Formula::Next(below(a)?.into()),
            (Formula::Always(a), false) | (Formula::Eventually(a), true) => Formula::Always(below(a)?.into()),
            (Formula::Eventually(a), false) | (Formula::Always(a), true) => Formula::Eventually(below(a)?.into()),
            (Formula::Until(a, b), false) | (Formula::Release(a, b), true) => {
                Formula::Until(below(a)?.into(), below(b)?.into())
            }
            (Formula::Release(a, b), false) | (Formula::Until(a, b), true) => {
                Formula::Release(below(a)?.into(), below(b)?.into())
            }
            (Formula::AllPaths(a), false) | (Formula::SomePath(a), true) => Formula::AllPaths(below(a)?.into()),
            (Formula::SomePath(a), false) | (Formula::AllPaths(a), true) => Formula::SomePath(below(a)?.into()),
            (Formula::CanEnforce(coalition, a), false) | (Formula::CannotAvoid(coalition, a), true) => {
                Formula::CanEnforce(coalition.clone(), below(a)?.into())
            }
            (Formula::CannotAvoid(coalition, a), false) | (Formula::CanEnforce(coalition, a), true) => {
                Formula::CannotAvoid(coalition.clone(), below(a)?.into())
            }
        })
    }
}
