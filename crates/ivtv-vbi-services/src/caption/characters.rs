//! The caption character sets.

/// Where the basic set departs from ASCII.
const BASIC: [(u8, char); 10] = [
    (0x2a, 'á'),
    (0x5c, 'é'),
    (0x5e, 'í'),
    (0x5f, 'ó'),
    (0x60, 'ú'),
    (0x7b, 'ç'),
    (0x7c, '÷'),
    (0x7d, 'Ñ'),
    (0x7e, 'ñ'),
    (0x7f, SOLID_BLOCK),
];
/// From 11 30 on. The space is the transparent one.
const SPECIAL: &str = "®°½¿™¢£♪à èâêîôû";
/// From 12 20 on, and from 13 20 on. Each takes the place of the basic character sent before it.
const EXTENDED: [&str; 2] = ["ÁÉÓÚÜü‘¡*’—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»", "ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤│ÅåØø┌┐└┘"];

/// What a receiver shows for a character with bad parity.
pub(super) const SOLID_BLOCK: char = '█';

/// How a character is sent. The pairs are for the first channel, without parity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CharacterCode {
    Basic(u8),
    Special([u8; 2]),
    Extended([u8; 2]),
}

pub(super) fn basic(code: u8) -> Option<char> {
    let replaced = BASIC.iter().find(|&&(other, _)| other == code).map(|&(_, character)| character);
    replaced.or((0x20..0x7f).contains(&code).then_some(code.into()))
}

pub(super) fn special(index: u8) -> Option<char> {
    SPECIAL.chars().nth(index.into())
}

pub(super) fn extended(set: u8, index: u8) -> Option<char> {
    EXTENDED.get(usize::from(set))?.chars().nth(index.into())
}

pub(super) fn encode(character: char) -> Option<CharacterCode> {
    let index_in = |set: &str| set.chars().position(|other| other == character).map(|index| index as u8);
    let replaced = BASIC.iter().find(|&&(_, other)| other == character).map(|&(code, _)| code);
    let plain = u8::try_from(character).ok().filter(|&code| basic(code) == Some(character));
    (replaced.or(plain).map(CharacterCode::Basic))
        .or_else(|| Some(CharacterCode::Special([0x11, 0x30 + index_in(SPECIAL)?])))
        .or_else(|| {
            (0x12..)
                .zip(EXTENDED)
                .find_map(|(first, set)| Some(CharacterCode::Extended([first, 0x20 + index_in(set)?])))
        })
}
