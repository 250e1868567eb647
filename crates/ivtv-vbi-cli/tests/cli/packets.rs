//! Teletext packets and frames, made and read by the standards' tables alone.

use serde_json::{Value, json};

use crate::support::*;

pub(crate) type Packet = [u8; 42];

pub(crate) fn row(magazine: u8, row: u8, text: &str) -> Packet {
    let mut packet = [b' '; 42];
    packet[..2]
        .copy_from_slice(&[(magazine % 8) | (row & 1) << 3, row >> 1].map(|nibble| HAMMING[usize::from(nibble)]));
    packet[2..].iter_mut().zip(text.bytes()).for_each(|(cell, code)| *cell = odd(code));
    packet
}

/// An erasing header.
pub(crate) fn header(page: u16, is_subtitles: bool) -> Packet {
    let mut packet = row((page >> 8) as u8, 0, "");
    let nibbles = [page & 15, page >> 4 & 15, 0, 8, 0, u16::from(is_subtitles) << 3, 0, 0];
    packet[2..10].copy_from_slice(&nibbles.map(|nibble| HAMMING[usize::from(nibble)]));
    packet
}

fn nibble(byte: u8) -> u8 {
    HAMMING.iter().position(|&code| code == byte).unwrap() as u8
}

/// The magazine from 0 to 7, and the row.
pub(crate) fn address(packet: &Packet) -> (u8, u8) {
    (nibble(packet[0]) & 7, nibble(packet[0]) >> 3 | nibble(packet[1]) << 1)
}

pub(crate) fn erases(packet: &Packet) -> bool {
    address(packet).1 == 0 && nibble(packet[5]) >= 8
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn line(field: u8, line: u8, service: &str, data: &[u8]) -> Value {
    json!({"field": field, "line": line, "service": service, "data": hex(data)})
}

pub(crate) fn frame(time: f64, lines: impl IntoIterator<Item = Value>) -> String {
    format!("{}\n", json!({"time": time, "lines": lines.into_iter().collect::<Vec<_>>()}))
}

/// The time, the field and the data of each line of `service` in a file.
pub(crate) fn lines_of(folder: &Folder, name: &str, service: &str) -> Vec<(f64, u64, Vec<u8>)> {
    let mut found = Vec::new();
    for frame in folder.frames(name) {
        for line in frame["lines"].as_array().unwrap().iter().filter(|line| line["service"] == service) {
            let digits = line["data"].as_str().unwrap();
            let data = (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap());
            found.push((frame["time"].as_f64().unwrap(), line["field"].as_u64().unwrap(), data.collect()));
        }
    }
    found
}
