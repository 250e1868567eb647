//! Transport streams in legal or common forms.

use std::io::BufReader;

use ivtv_vbi::Frame;
use ivtv_vbi_formats::{Format, Options, Reader};
use ivtv_vbi_testkit::simulator::{Container, Edit, Simulation};
use ivtv_vbi_testkit::{Multiplex, Video, pack_header, pes, programme_map, teletext_pes};

const TELETEXT: u16 = 0x102;

fn read(stream: &[u8], chunk_len: usize) -> (Vec<Frame>, Vec<&'static str>) {
    let mut reader =
        Reader::new(BufReader::with_capacity(chunk_len, stream), Format::Dvb, &Options::default()).unwrap();
    let frames = reader.by_ref().map(Result::unwrap).collect();
    (frames, reader.notices().groups().iter().map(|group| group.kind()).collect())
}

fn millis(frames: &[Frame]) -> Vec<i64> {
    frames.iter().map(|frame| frame.time().millis()).collect()
}

/// Two programmes an hour apart, of which the second has teletext at 1 s and 3 s. Only `tables` tell which.
fn two_programmes(tables: &[Vec<u8>], alter: impl Fn(&mut Vec<u8>)) -> Vec<u8> {
    let mut multiplex = Multiplex::default();
    tables.iter().for_each(|unit| multiplex.put(0x1000, unit));
    for picture in 0..100 {
        let stamp = 900_000 + picture * 3600;
        for (pid, stamp) in [(0x100, stamp + 3600 * 90_000), (0x101, stamp)] {
            multiplex.clock(pid, stamp - 3600);
            multiplex.put(pid, &pes(0xe0, Some(stamp), None, &[1; 20]));
        }
        if picture % 50 == 25 {
            let mut packet = teletext_pes(Some(stamp), &[[0x15; 42]]);
            alter(&mut packet);
            multiplex.put(TELETEXT, &packet);
        }
    }
    multiplex.bytes
}

fn maps(filler: usize) -> [Vec<u8>; 2] {
    let descriptors = [&[0x80, filler as u8][..], &vec![0; filler], &[0x56, 5, b'e', b'n', b'g', 0x10, 0x88]].concat();
    [
        programme_map(1, 0x100, &[(2, 0x100, &[])]),
        programme_map(2, 0x101, &[(2, 0x101, &[]), (6, TELETEXT, &descriptors)]),
    ]
}

#[test]
fn a_programme_map_is_read_wherever_it_lies_in_its_packets() {
    for filler in (0..250).step_by(3) {
        let [first, second] = maps(filler);
        let in_a_row = vec![[&[0], &first[..], &second].concat()];
        // The end of the second section comes before the pointer field's target, where the first starts.
        let (start, end) = second.split_at(183.min(second.len()));
        let before_the_pointer = vec![[&[0], start].concat(), [&[end.len() as u8], end, &first].concat()];
        for tables in [in_a_row, before_the_pointer] {
            let (frames, notices) = read(&two_programmes(&tables, |_| {}), 4096);
            assert_eq!((millis(&frames), notices), (vec![1000, 3000], vec![]), "{filler}");
        }
    }
}

#[test]
fn frames_between_the_last_clock_reference_and_a_cut_keep_their_times() {
    for (every, kept) in (2..6).flat_map(|every| [52, 55, 58, 61].map(move |kept| (every, kept))) {
        let (video, mut stream) = (Video { frames: 300, ..Video::default() }, Multiplex::default());
        stream.tables(0x100, &[(2, 0x100, &[]), (6, TELETEXT, &[0x56, 0])]);
        for (coded, pack) in video.packs().filter_map(|pack| Some((pack.picture?, pack))) {
            if !(kept..kept + 144).contains(&coded) {
                if coded % every == 0 {
                    stream.clock(0x100, video.pts(coded) - 21_600);
                }
                stream.put(0x100, &pack.bytes[pack_header(0).len()..]);
                stream.put(TELETEXT, &teletext_pes(Some(video.pts(coded)), &[[0x15; 42]]));
            }
        }
        let expected: Vec<_> = (0..156).map(|index| index * 40).collect();
        assert_eq!(millis(&read(&stream.bytes, 4096).0), expected, "{every}, {kept}");
    }
}

#[test]
fn stamps_need_no_marker_bits() {
    let tables = [[&[0], &maps(0).concat()[..]].concat()];
    let stream = two_programmes(&tables, |packet| [9, 11, 13].into_iter().for_each(|at| packet[at] &= !1));
    assert_eq!(millis(&read(&stream, 4096).0), [1000, 3000]);
}

#[test]
fn lost_packets_are_damage_unless_the_sender_flags_the_break() {
    let mut stream = two_programmes(&[[&[0], &maps(0).concat()[..]].concat()], |_| {});
    let last = stream.chunks(188).rposition(|packet| packet[2] == TELETEXT as u8).unwrap() * 188;
    stream[last + 3] ^= 4;
    assert_eq!(read(&stream, 4096).1, ["lost-packets"]);
    stream[last + 5] |= 0x80;
    assert_eq!(read(&stream, 4096).1, [""; 0]);
}

#[test]
fn scrambled_teletext_is_called_so() {
    let mut stream = two_programmes(&[[&[0], &maps(0).concat()[..]].concat()], |_| {});
    stream.chunks_mut(188).filter(|packet| packet[2] == TELETEXT as u8).for_each(|packet| packet[3] |= 0x80);
    let error = Reader::new(&stream[..], Format::Dvb, &Options::default()).err().unwrap();
    assert!(error.to_string().contains("PID 0x102 is scrambled"), "{error}");
}

#[test]
fn chunking_changes_nothing() {
    for seed in 0..6 {
        let edits = [Edit::Join, Edit::MissingStamps, Edit::Cut, Edit::Hole];
        let stream = Simulation::with_edits(seed, Container::Broadcast, &edits).bytes;
        assert!(read(&stream, 1 + 61 * seed as usize) == read(&stream, 1 << 20));
    }
}

/// A programme of 200 pictures, with or without them, that has teletext with these stamps at each.
fn with_stamps(has_video: bool, stamps: impl Fn(u64) -> Vec<u64>) -> (Vec<i64>, Vec<&'static str>) {
    let mut multiplex = Multiplex::default();
    for picture in 0..200 {
        if has_video {
            multiplex.clock(0x100, 900_000 + picture * 3600);
            multiplex.put(0x100, &pes(0xe0, Some(900_000 + picture * 3600), None, &[1; 20]));
        }
        for stamp in stamps(picture) {
            multiplex.put(TELETEXT, &teletext_pes(Some(900_000 + stamp * 3600), &[[0x15; 42]]));
        }
    }
    let (frames, notices) = read(&multiplex.bytes, 4096);
    (millis(&frames).iter().map(|millis| millis / 40).collect(), notices)
}

#[test]
fn a_few_packets_with_one_stamp_are_all_for_its_picture() {
    for has_video in [true, false] {
        let (times, notices) = with_stamps(has_video, |picture| vec![picture; if picture % 50 == 0 { 9 } else { 0 }]);
        assert_eq!((times, notices), ([0, 50, 100, 150].map(|time| [time; 9]).concat(), vec![]));
    }
}

#[test]
fn a_stamp_that_sticks_stops_no_time() {
    for (has_video, stuck) in [(true, 50..200), (false, 50..200), (true, 50..60), (false, 50..60)] {
        let (times, notices) =
            with_stamps(has_video, |picture| vec![if stuck.contains(&picture) { 50 } else { picture }]);
        assert_eq!((times, notices), ((0..200).collect(), vec!["repeated-stamp"]), "{has_video} {stuck:?}");
    }
}

#[test]
fn frames_without_stamps_follow_one_another_between_clock_references() {
    let mut multiplex = Multiplex::default();
    for stamp in (0..100).map(|picture| 900_000 + picture * 3600) {
        if stamp % 7200 == 0 {
            multiplex.clock(0x100, stamp);
        }
        multiplex.put(0x100, &pes(0xe0, Some(stamp), None, &[1; 20]));
        multiplex.put(TELETEXT, &teletext_pes(None, &[[0x15; 42]]));
    }
    let (frames, notices) = read(&multiplex.bytes, 4096);
    let times = millis(&frames);
    assert!(times[0].abs() <= 40 && times.windows(2).all(|pair| pair[1] - pair[0] == 40), "{times:?}");
    assert_eq!(notices, ["missing-stamp"]);
}
