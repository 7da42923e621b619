//! Damage that keeps words whole, so that much of it gets past a lexer and a parser.

use fastrand::Rng;
use itertools::Itertools;

/// Numbers at the edges of machine types.
const NUMBERS: &str = "0 1 2 3 7 64 127 128 255 256 65536 2147483648 4294967295 4294967296 9223372036854775807 \
    9223372036854775808 18446744073709551615 18446744073709551616 170141183460469231731687303715884105727 \
    170141183460469231731687303715884105728 340282366920938463463374607431768211456 -1 00 1.5 1e999";
const DEBRIS: [&str; 12] = ["é", "😀", "\u{a0}", "\u{feff}", "\r", "\t", "\0", "\\", "\"", "'", "/*", "-"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Word,
    Number,
    Space,
    Sign,
}

fn class(byte: u8) -> Class {
    match byte {
        b'0'..=b'9' => Class::Number,
        b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.. => Class::Word,
        _ if byte.is_ascii_whitespace() => Class::Space,
        _ => Class::Sign,
    }
}

/// Runs of one class, but each bracket and separator by itself.
fn words(text: &[u8]) -> Vec<&[u8]> {
    let is_alone = |byte| b"()[]{},;\"".contains(&byte);
    text.chunk_by(|&one, &next| class(one) == class(next) && !is_alone(one) && !is_alone(next)).collect()
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|&byte| byte == b'\n').collect()
}

/// Makes one change to `input`, with material from itself or from one of the `seeds`.
pub fn mutate(input: &[u8], seeds: &[Vec<u8>], random: &mut Rng) -> Vec<u8> {
    let split = if random.u8(..5) == 0 { lines } else { words };
    let other = random.choice(seeds).filter(|_| random.u8(..3) == 0).map_or(input, Vec::as_slice);
    let (mut pieces, donors) = (split(input), split(other));
    let Some(start) = random.choice(pieces.iter().positions(|piece| !piece.trim_ascii().is_empty()).collect_vec())
    else {
        return other.to_vec();
    };
    let end = pieces.len().min(start + random.usize(1..=6));
    let borrowed = donors.iter().skip(random.usize(..=donors.len())).take(random.usize(1..=12)).copied().collect_vec();
    let (range, replacement) = match random.u8(..16) {
        0..7 => {
            let alike = donors.into_iter().filter(|donor| class(donor[0]) == class(pieces[start][0]));
            (start..start + 1, random.choice(alike.collect_vec()).into_iter().collect())
        }
        7..9 => {
            let numbers = pieces.iter().positions(|piece| class(piece[0]) == Class::Number).collect_vec();
            let at = random.choice(numbers).unwrap_or(start);
            (at..at + 1, random.choice(NUMBERS.split(' ').collect_vec()).map(str::as_bytes).into_iter().collect())
        }
        9..11 => (start..end, Vec::new()),
        11 => (start..start, borrowed),
        12 => (start..end, borrowed),
        13 => (start..start, pieces[start..end].repeat(if random.bool() { 1 } else { random.usize(2..40) })),
        14 => (start..start, random.choice(DEBRIS).map(str::as_bytes).into_iter().collect()),
        _ => (start..pieces.len(), Vec::new()),
    };
    pieces.splice(range, replacement);
    pieces.concat()
}
