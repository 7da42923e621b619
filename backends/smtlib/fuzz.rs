//! Reads any text as a solver's reply to `get-value`.

use itertools::Itertools;

use super::reader::{Token, solution, tokens};
use super::vocabulary::Vocabulary;
use crate::backends::bounded::Machine;
use crate::backends::fuzz::Reader;
use crate::backends::{Answer, Problem};

/// The reply is taken to be for the symbols that it names, and each of its values is tried for every slot.
pub(crate) fn reader(problem: Problem<'static>) -> Reader {
    let vocabulary = Vocabulary::new(Box::leak(Box::new(Machine::new(problem.scalar))));
    Box::new(move |_, text| {
        let reply = tokens(text)?;
        let symbols = reply.windows(2).filter_map(|pair| match pair {
            [Token::Open, Token::Atom(symbol)] if symbol.contains('@') => Some(symbol.clone()),
            _ => None,
        });
        let constants = solution(&reply, &symbols.collect_vec())?;
        let pairs = vocabulary.circuit.slots().cartesian_product(&constants);
        let fitting = pairs.filter_map(|((slot, _), constant)| vocabulary.value(slot, constant.clone())).count();
        (fitting > 0).then(|| Answer::Unknown("one reply is no path".to_owned()))
    })
}
