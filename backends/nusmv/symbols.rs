//! The identifiers of a model. NuSMV has one name space for variables, constants and definitions.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::Role;
use super::turns::Turn;
use crate::backends::actions::Action;
use crate::backends::names::Names;
use crate::passes::scalar::{Circuit, EnumerationId, NodeId, ScalarSystem, SlotId, Sort};

/// The words that any version from 2.5.4 on reserves.
const RESERVED: &str = "A ABF ABG AF AG ASSIGN AX BU COMPASSION COMPID COMPUTE COMPWFF CONSTANTS CONSTARRAY CONSTRAINT \
    CTLSPEC CTLWFF DEFINE E EBF EBG EF EG EX F FAIRNESS FALSE FROZENVAR FUN G H IN INIT INVAR INVARSPEC ISA ITYPE IVAR \
    Integer JUSTICE LTLSPEC LTLWFF MAX MDEFINE MIN MIRROR MODULE NAME NEXTWFF O PRED PREDICATES PSLSPEC PSLWFF READ Real \
    S SIMPWFF SPEC T TRANS TRUE U V VAR WRITE Word X Y Z abs array bool boolean case count esac extend floor in init \
    integer main max min mod next of process real resize running self signed sizeof swconst toint typeof union unsigned \
    uwconst word word1 xnor xor";

pub(super) struct Symbols {
    /// The input that says which action a step takes.
    pub(super) action: String,
    /// Its values, by the turns' positions.
    pub(super) turns: Vec<String>,
    /// By the actions' positions. Each is the name of the action's own turn, or else of a definition.
    pub(super) actions: Vec<String>,
    pub(super) variables: BTreeMap<SlotId, String>,
    pub(super) enumerations: BTreeMap<EnumerationId, IndexSet<String>>,
    /// The specifications' names, by the goals' positions.
    pub(super) goals: Vec<String>,
    /// A variable for a system that has none, since NuSMV prints no states then.
    pub(super) placeholder: Option<String>,
    /// A definition that holds all constraints on a step, if they are better kept in one.
    pub(super) step: Option<String>,
    /// What is still free, for definitions.
    pub(super) names: Names,
}

impl Symbols {
    /// Source variables choose first, so that they keep their names where there is a clash.
    pub(super) fn new(
        system: &ScalarSystem,
        circuit: &Circuit,
        roles: &BTreeMap<SlotId, Role>,
        actions: &[Action<'_>],
        turns: &[Turn],
        cone: &[NodeId],
    ) -> Symbols {
        let mut names = Names::new(is_reserved);
        let variables: BTreeMap<_, _> = roles.keys().map(|&slot| (slot, names.fresh(&circuit[slot].name))).collect();
        let sorts = roles.keys().map(|&slot| circuit[slot].sort).chain(cone.iter().map(|&node| circuit.sort(node)));
        let enumerations = name_constants(circuit, sorts, &mut names);
        let mut goal_names = Names::new(is_reserved);
        let actions: Vec<String> = actions.iter().map(|action| names.fresh(action.name)).collect();
        let name_of_turn = |turn: &Turn| match turn {
            Turn::Own(action) => actions[*action].clone(),
            Turn::Shared(slot, _) => names.fresh(&format!("by_{}", variables[slot])),
        };
        Symbols {
            turns: turns.iter().map(name_of_turn).collect(),
            variables,
            enumerations,
            actions,
            action: names.fresh("action"),
            goals: system.goals.iter().map(|goal| goal_names.fresh(&goal.name)).collect(),
            placeholder: roles.values().all(|&role| role != Role::State).then(|| names.fresh("stateless")),
            step: None,
            names,
        }
    }
}

fn is_reserved(word: &str) -> bool {
    static WORDS: LazyLock<FxHashSet<&str>> = LazyLock::new(|| RESERVED.split(' ').collect());
    WORDS.contains(word)
}

/// Enumerations share the constants that they spell alike, as NuSMV allows.
fn name_constants(
    circuit: &Circuit,
    sorts: impl Iterator<Item = Sort>,
    names: &mut Names,
) -> BTreeMap<EnumerationId, IndexSet<String>> {
    let mut shared: FxHashMap<&str, String> = FxHashMap::default();
    let mut enumerations = BTreeMap::new();
    for sort in sorts {
        let Sort::Enumeration(enumeration) = sort else { continue };
        enumerations.entry(enumeration).or_insert_with(|| {
            let mut constants = IndexSet::new();
            for name in &circuit[enumeration] {
                if !constants.insert(shared.entry(name).or_insert_with(|| names.fresh(name)).clone()) {
                    constants.insert(names.fresh(name));
                }
            }
            constants
        });
    }
    enumerations
}
