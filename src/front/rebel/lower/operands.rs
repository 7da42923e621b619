//! The values of expressions, and what sets of instances can do.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::terms::Terms;
use crate::front::rebel::typed::InstanceId;
use crate::ir::{Binary, TermId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Scalar(Scalar),
    Instances(Instances),
}

/// A number or a string that may be absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Scalar {
    pub is_present: TermId,
    /// Means nothing where it is absent.
    pub value: TermId,
}

/// The value of a reference of any multiplicity.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Instances {
    /// Each instance that can be a member, with the condition that it is one.
    pub members: BTreeMap<InstanceId, TermId>,
    /// Whether there is a member.
    pub is_present: TermId,
    /// The reference or the set as one term, where that is at hand.
    pub whole: Option<TermId>,
}

impl Terms<'_> {
    /// The set of the candidates whose condition holds. One may occur several times.
    pub fn instances(&mut self, candidates: impl IntoIterator<Item = (InstanceId, TermId)>) -> Instances {
        let mut conditions = BTreeMap::<_, Vec<_>>::new();
        for (instance, condition) in candidates.into_iter().filter(|each| each.1 != self.falsehood) {
            conditions.entry(instance).or_default().push(condition);
        }
        let members: BTreeMap<_, _> = conditions.into_iter().map(|(instance, any)| (instance, self.or(any))).collect();
        Instances { is_present: self.or(members.values().copied()), members, whole: None }
    }

    pub fn has(&self, set: &Instances, instance: InstanceId) -> TermId {
        set.members.get(&instance).copied().unwrap_or(self.falsehood)
    }

    /// For each member of `set`, the condition that it is one and meets `test`.
    pub fn filter(
        &mut self,
        set: &Instances,
        mut test: impl FnMut(&mut Self, InstanceId) -> TermId,
    ) -> Vec<(InstanceId, TermId)> {
        let passes = |(&instance, &is_member)| {
            let passes = test(self, instance);
            (instance, self.and([is_member, passes]))
        };
        set.members.iter().map(passes).collect()
    }

    pub fn some_member(&mut self, set: &Instances, test: impl FnMut(&mut Self, InstanceId) -> TermId) -> TermId {
        let passing = self.filter(set, test);
        self.or(passing.into_iter().map(|(_, condition)| condition))
    }

    pub fn every_member(&mut self, set: &Instances, mut test: impl FnMut(&mut Self, InstanceId) -> TermId) -> TermId {
        let passes = |(&instance, &is_member)| {
            let passes = test(self, instance);
            self.implies(is_member, passes)
        };
        let all = set.members.iter().map(passes).collect_vec();
        self.and(all)
    }

    pub fn lacks(&mut self, set: &Instances, instance: InstanceId) -> TermId {
        self.not(self.has(set, instance))
    }

    pub fn cardinality(&mut self, set: &Instances) -> TermId {
        let (zero, one) = (self.model.integer(0), self.model.integer(1));
        let counts = set.members.values().map(|&is_member| self.select(is_member, one, zero)).collect_vec();
        counts.into_iter().tree_reduce(|left, right| self.binary(Binary::Add, left, right)).unwrap_or(zero)
    }

    /// False if either side is absent, whatever the operator.
    pub fn compare(&mut self, operator: Binary, left: Scalar, right: Scalar) -> TermId {
        let holds = match operator {
            Binary::NotEqual => {
                let is_equal = self.equal(left.value, right.value);
                self.not(is_equal)
            }
            _ => self.binary(operator, left.value, right.value),
        };
        self.and([left.is_present, right.is_present, holds])
    }

    /// The source's `=`.
    pub fn same(&mut self, left: &Operand, right: &Operand) -> TermId {
        match (left, right) {
            (&Operand::Scalar(left), &Operand::Scalar(right)) => self.compare(Binary::Equal, left, right),
            (Operand::Instances(left), Operand::Instances(right)) => self.same_members(left, right),
            _ => self.fail("a reference is compared with a number or a string"),
        }
    }

    fn same_members(&mut self, left: &Instances, right: &Instances) -> TermId {
        if let Some((left, right)) = left.whole.zip(right.whole)
            && self.model.type_of(left) == self.model.type_of(right)
        {
            return self.equal(left, right);
        }
        if left.members.is_empty() || right.members.is_empty() {
            return self.equal(left.is_present, right.is_present);
        }
        let candidates = left.members.keys().merge(right.members.keys()).dedup();
        let all = candidates.map(|&each| self.equal(self.has(left, each), self.has(right, each))).collect_vec();
        self.and(all)
    }
}
