//! Old forms of the payload, FFmpeg's form, and the neighbours in private stream 1.

use ivtv_vbi::{Frame, Payload, Ticks};
use ivtv_vbi_testkit::{Video, driver_pack, flatten, noise, pack_header, payload, pes, splice};

use crate::support::*;

fn with_vbi(vbi: impl FnMut(u64) -> Option<Vec<u8>>) -> Vec<u8> {
    flatten(&splice(Video::default(), vbi).collect::<Vec<_>>())
}

fn lines_of(payload: &[u8]) -> Frame {
    Payload::parse(payload).unwrap().to_frame(Ticks::ZERO)
}

/// Checks that `stream` reads as the payloads, strips to the bare video, and repairs to a clean stream.
#[track_caller]
fn check(stream: &[u8], standard: impl Fn(u64) -> Vec<u8>, expected_faults: &[&str]) {
    assert_eq!(faults(stream), expected_faults);
    assert_eq!(strip(stream), Video::default().bytes());
    let repaired = repair(stream);
    assert_eq!(faults(&repaired), [""; 0]);
    for found in [frames(stream), frames(&repaired)] {
        assert_eq!(found.len(), 75);
        for (frame, index) in found.iter().zip(0..) {
            assert!(frame.lines().eq(lines_of(&standard(index)).lines()), "frame {index}: {frame:?}");
            assert_eq!(frame.time(), Ticks::new(index as i64 * 3600));
        }
    }
}

#[track_caller]
fn check_form(standard: &[u8], alter: impl Fn(&mut Vec<u8>), fault: &str) {
    let mut altered = standard.to_vec();
    alter(&mut altered);
    let stream = with_vbi(|index| Some(driver_pack(Video::default().pts(index), &altered)));
    check(&stream, |_| standard.to_vec(), &[fault]);
}

#[test]
fn old_forms_read_as_the_standard_one() {
    let three = payload(&[(1, 1, &[9; 42]), (17, 5, &[8, 0]), (34, 1, &[3; 42])]);
    let swap = |bytes: &mut Vec<u8>| bytes[4..12].chunks_mut(4).for_each(<[u8]>::reverse);
    check_form(&three, |bytes| bytes[..4].copy_from_slice(b"cx0\0"), "cx18-magic");
    check_form(&three, swap, "big-endian-mask");
    check_form(&payload(&[(15, 4, &[0x80, 0x80])]), swap, "big-endian-mask");
    check_form(&payload(&[(10, 7, &[1; 13])]), swap, "big-endian-mask");
    check_form(&payload(&[(17, 5, &[8, 0])]), swap, "big-endian-mask");
    check_form(&three, |bytes| bytes.truncate(12 + 3 * 43), "no-padding");
    check_form(&three, |bytes| bytes[12] |= 0xa0, "junk-in-id");
    check_form(&three, |bytes| bytes[9] = 0x55, "junk-in-mask");
    check_form(&three, |bytes| bytes.extend([1; 44]), "long-payload");
    check_form(&three, |bytes| bytes[8] |= 8, "short-payload");
    check_form(&payload(&[]), |bytes| bytes.extend([1; 44]), "stray-line");
}

fn counted_lines(index: u64) -> Vec<u8> {
    let data = noise(index, 42);
    let count = if index % 15 == 4 { 36 } else { index as u8 % 36 };
    payload(&(0..count).map(|bit| (bit, 1, &data[..])).collect::<Vec<_>>())
}

/// FFmpeg's form, with the payloads of `batch` frames cut into packets of `packet_len` bytes.
fn remuxed(batch: u64, packet_len: usize) -> Vec<u8> {
    with_vbi(|last| {
        let frames = (last / batch * batch..=last).filter(|_| (last + 1) % batch == 0 || last == 74);
        let mut packs = Vec::new();
        for (id, first_byte) in [(0x20, b'i'), (0x21, b'I')] {
            let (mut data, mut starts) = (Vec::new(), Vec::new());
            for index in frames.clone().filter(|&index| counted_lines(index)[0] == first_byte) {
                starts.push((data.len() / packet_len, Video::default().pts(index)));
                data.extend(&counted_lines(index)[1..]);
            }
            for (number, part) in data.chunks(packet_len).enumerate() {
                let pts = starts.iter().find(|start| start.0 == number).map(|start| start.1);
                packs.extend(pack_header(0));
                packs.extend(pes(0xbd, pts, None, &[&[id], part].concat()));
                packs.extend([0, 0, 1, 0xbe, 0, 2, 0xff, 0xff]);
            }
        }
        Some(packs)
    })
}

#[test]
fn ffmpegs_form_is_read_across_packets_and_substreams() {
    for (batch, packet_len) in [(1, 2016), (6, 2016), (13, 2019), (7, 1700)] {
        check(&remuxed(batch, packet_len), counted_lines, &["remuxed"]);
    }
}

#[test]
fn neighbours_in_private_stream_1_are_not_vbi() {
    let private = |pts, data: &[u8]| [pack_header(0), pes(0xbd, pts, None, data)].concat();
    let vbi = numbered(1);
    let mut stream = Vec::new();
    for id in [0x80, 0x88, 0xa0, 0x0b, 0x10, b'i', b'I', b'c'] {
        stream.extend(private(Some(9000), &[&[id], &vbi[..]].concat()));
        stream.extend(private(Some(9000), &[&[id, b't', b'v', b'1'], &vbi[4..]].concat()));
    }
    // A subpicture of 0x7476 bytes starts with "tv", and its later packets may start with anything.
    let mut subpicture = [&vbi[1..], &noise(3, 0x7476)].concat();
    subpicture.truncate(0x7476);
    subpicture[2000..][..55].copy_from_slice(&vbi[1..]);
    subpicture[2055..][..55].copy_from_slice(&vbi[1..]);
    for (index, part) in subpicture.chunks(2000).enumerate() {
        stream.extend(private((index == 0).then_some(9000), &[&[0x20], part].concat()));
    }
    assert_eq!(frames(&stream), []);
    assert_eq!(strip(&stream), stream);
}

#[test]
fn vbi_with_any_header_and_in_a_shared_pack_is_found() {
    let mpeg1 =
        |payload: &[u8]| [&[0, 0, 1, 0xbd, 0, payload.len() as u8 + 5, 0xff, 0xff, 0x40, 0x20, 0x0f], payload].concat();
    let audio = pes(0xc0, None, None, &[1; 30]);
    let stream =
        [pack_header(0), pes(0xbd, Some(9000), Some(9000), &numbered(0)), audio.clone(), mpeg1(&numbered(1))].concat();
    assert_eq!(timing(&stream, 3600), on_time(0..2));
    assert_eq!(strip(&stream), [pack_header(0), audio].concat());
    assert_eq!(timing(&repair(&stream), 3600), on_time(0..2));
}
