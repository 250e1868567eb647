//! What a transport stream's PMT says of its teletext: pages, kinds and languages, on every PID.

use ivtv_vbi_testkit::shared;
use serde_json::json;

use crate::packets::*;
use crate::support::*;

const INITIAL: u8 = 1;
const SUBTITLES: u8 = 2;
const HARD_OF_HEARING: u8 = 5;

/// A language, a kind and a page.
type Entry = (&'static str, u8, u16);

struct Stream {
    programme: u8,
    pid: u16,
    entries: Vec<Entry>,
    /// Each page is shown from a frame on, for 10 frames: its number, its subtitle flag and its text.
    pages: Vec<(usize, u16, bool, &'static str)>,
}

fn entry_bytes(&(language, kind, page): &Entry) -> Vec<u8> {
    [language.as_bytes(), &[kind << 3 | (page >> 8) as u8 & 7, page as u8]].concat()
}

fn packet(pid: u16, counter: usize, payload: &[u8]) -> Vec<u8> {
    let mut packet = [&[0x47, 0x40 | (pid >> 8) as u8, pid as u8, 0x10 | (counter % 16) as u8], payload].concat();
    packet.resize(188, 0xff);
    packet
}

fn section(pid: u16, table: u8, number: u8, body: &[u8]) -> Vec<u8> {
    let bytes = [&[table, 0xb0, body.len() as u8 + 9, 0, number, 0xc1, 0, 0], body].concat();
    let shift = |sum: u32, _| sum << 1 ^ if sum >> 31 == 1 { 0x04c1_1db7 } else { 0 };
    let sum = bytes.iter().fold(u32::MAX, |sum, &byte| (0..8).fold(sum ^ u32::from(byte) << 24, shift));
    packet(pid, 0, &[&[0], &bytes[..], &sum.to_be_bytes()].concat())
}

/// A PES packet of EN 300 472 with up to three teletext packets.
fn pes(frame: usize, packets: &[Packet]) -> Vec<u8> {
    let mut pes = ivtv_vbi_testkit::pes(0xbd, Some(90_000 + 3600 * frame as u64), None, &[0xff; 170]);
    (pes[8], pes[45]) = (36, 0x10);
    for (index, unit) in pes[46..].chunks_mut(46).enumerate() {
        unit[1] = 44;
        if let Some(packet) = packets.get(index) {
            unit.copy_from_slice(&[&[2, 44, 0xe7 + index as u8, 0xe4][..], &packet.map(u8::reverse_bits)].concat());
        }
    }
    pes
}

/// Eight seconds of a multiplex. If one programme is `recorded`, all list a video, and its stamps are there.
fn multiplex(streams: &[Stream], recorded: Option<u8>) -> Vec<u8> {
    let programmes = 1..=streams.iter().map(|stream| stream.programme).max().unwrap();
    let mut bytes =
        section(0, 0, 1, &programmes.clone().flat_map(|number| [0, number, 0xe1, number]).collect::<Vec<_>>());
    for number in programmes {
        let mut body = vec![0xff, 0xff, 0xf0, 0];
        body.extend(recorded.iter().flat_map(|_| [0x1b, 0xe4, number, 0xf0, 0]));
        for stream in streams.iter().filter(|stream| stream.programme == number) {
            let (len, [high, low]) = (5 * stream.entries.len() as u8, stream.pid.to_be_bytes());
            body.extend([6, 0xe0 | high, low, 0xf0, len + 2, 0x56, len]);
            body.extend(stream.entries.iter().flat_map(entry_bytes));
        }
        bytes.extend(section(0x100 + u16::from(number), 2, number, &body));
    }
    for (frame, stream) in (0..200).flat_map(|frame| streams.iter().map(move |stream| (frame, stream))) {
        if stream.pages.is_empty() {
            let video = ivtv_vbi_testkit::pes(0xe0, Some(90_000 + 3600 * frame as u64), None, &[0; 170]);
            bytes.extend(recorded.iter().flat_map(|&number| packet(0x400 + u16::from(number), frame, &video)));
            continue;
        }
        let page = stream.pages.iter().find(|page| [page.0, page.0 + 10].contains(&frame));
        let packets = page.map_or(Vec::new(), |&(from, page, is_flagged, text)| {
            let text = if frame == from { format!("\x0b\x0b{text}") } else { String::new() };
            vec![header(page, is_flagged), row((page >> 8) as u8, 22, &text), header(page | 0xff, false)]
        });
        bytes.extend(packet(stream.pid, frame, &pes(frame, &packets)));
    }
    bytes
}

/// One programme with a teletext service and two PIDs of subtitles, and another programme.
fn with_broadcast() -> Folder {
    let streams = [
        Stream {
            programme: 1,
            pid: 0x200,
            entries: vec![("pol", INITIAL, 0x100), ("pol", SUBTITLES, 0x777)],
            pages: vec![(195, 0x100, false, "Dzi| g_ry"), (20, 0x699, true, "Another channel talks a great deal more")],
        },
        Stream {
            programme: 1,
            pid: 0x201,
            entries: vec![("ger", HARD_OF_HEARING, 0x150), ("POL", SUBTITLES, 0x399), ("fra", SUBTITLES, 0x889)],
            pages: vec![
                (100, 0x150, true, "Guten Abend"),
                (125, 0x399, false, "Dzi| g_ry"),
                (150, 0x889, true, "Bonsoir tous"),
            ],
        },
        Stream {
            programme: 2,
            pid: 0x300,
            entries: vec![("eng", SUBTITLES, 0x889)],
            pages: vec![(50, 0x889, true, "This is another programme altogether")],
        },
    ];
    let folder = Folder::new();
    folder.put("in.ts", multiplex(&streams, None));
    folder
}

#[test]
fn the_pmt_chooses_the_track_and_its_alphabet_on_any_pid() {
    let folder = with_broadcast();
    let run = folder.pipe("extract - -f srt", folder.get("in.ts")).ok().says("1 cue from page 399 (pol) on PID 0x201");
    assert_eq!(cues(&run.text()), [Cue { start: 5.0, end: 5.4, words: "Dziś góry".into() }]);
    run.says("page 699 (1 cue; -p 699)").says("page 889 (eng) on PID 0x300 (1 cue; --pid 0x300 -p 889)");
    let choices = [
        ("--language de", "Guten Abend"),
        ("--language fre", "Bonsoir"),
        ("--language eng", "another programme"),
        ("-p 889", "Bonsoir"),
        ("-p 889 --pid 0x300", "another programme"),
        ("-p 699", "Another channel"),
        ("--pid 0x200", "Another channel"),
        ("--region west", "Dzi‖ g#ry"),
        ("-p 399 --language eng", "Dzi‖ g#ry"),
    ];
    for (options, text) in choices {
        folder.run(&format!("extract in.ts -f transcript {options}")).ok().prints(text);
    }
    folder.run("extract in.ts -f srt --language fi").exits(1).says("no subtitles in fin, but some on page 699");
    folder.run("pages in.ts -p 100").ok().prints("Dziś góry");
}

#[test]
fn of_channels_that_share_a_stream_the_recorded_one_counts() {
    let pages = vec![(20, 0x199, true, "First channel"), (50, 0x299, true, "Second channel")];
    let streams = [
        Stream { programme: 1, pid: 0x200, entries: vec![("swe", SUBTITLES, 0x199)], pages },
        Stream { programme: 2, pid: 0x200, entries: vec![("swe", SUBTITLES, 0x299)], pages: Vec::new() },
    ];
    for (recorded, text) in [(1, "First channel\n"), (2, "Second channel\n")] {
        assert_eq!(
            Folder::new().pipe("extract - -f transcript", multiplex(&streams, Some(recorded))).ok().text(),
            text
        );
    }
}

#[test]
fn info_and_all_have_the_tracks_of_every_pid() {
    let folder = with_broadcast();
    folder
        .run("info in.ts --strict")
        .ok()
        .prints("page 150 (ger, hard of hearing) on PID 0x201: 1 cue")
        .prints("VBI frames   200,");
    let tracks = &folder.run("info in.ts --json").ok().json()["subtitles"];
    assert_eq!(tracks.as_array().unwrap().len(), 5);
    assert_eq!(
        tracks[2],
        json!({"page": "399", "cues": 1, "default": true, "pid": 0x201, "language": "pol", "hard_of_hearing": false})
    );
    folder.run("extract in.ts --all --beside").ok();
    folder.run("extract in.ts --beside").ok();
    folder.run("extract in.ts --all -o only.srt --language fr").ok();
    let names = ["p150.ger", "p399.pol", "p699", "p889-768.eng", "p889.fra", "pol"].map(|tag| format!("in.{tag}.srt"));
    assert_eq!(folder.names(), [&names[..], &["in.ts".into(), "only.p889.srt".into()]].concat());
}

#[test]
fn dvb_output_carries_languages_over_or_takes_the_one_given() {
    let has = |run: Run, entries: &[Entry]| {
        let descriptor = [vec![0x56, 5 * entries.len() as u8], entries.iter().flat_map(entry_bytes).collect()].concat();
        assert!(run.stdout[188..376].windows(descriptor.len()).any(|bytes| bytes == descriptor), "{entries:?}");
    };
    let folder = with_broadcast();
    folder.run("extract in.ts -o out.t42").ok().says("on PID 0x200; there is more on 0x201, 0x300");
    let carried = [("ger", HARD_OF_HEARING, 0x150), ("pol", SUBTITLES, 0x399), ("fra", SUBTITLES, 0x889)];
    for (options, initial) in [("--pid 0x201", "ger"), ("--language fra", "fra"), ("-p 150", "ger")] {
        has(
            folder.run(&format!("extract in.ts -f dvb {options}")).ok(),
            &[&[(initial, INITIAL, 0x100)], &carried[..]].concat(),
        );
    }
    folder.put("in.srt", "00:00:01,000 --> 00:00:02,000\nHei");
    has(folder.run("extract in.srt -f dvb --language fi").ok(), &[("fin", INITIAL, 0x100), ("fin", SUBTITLES, 0x888)]);
    has(folder.run("extract in.srt -f dvb -p 777").ok(), &[("und", INITIAL, 0x100), ("und", SUBTITLES, 0x777)]);
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn ffmpeg_sees_the_languages_that_are_carried_over() {
    let folder = Folder::new();
    folder.copy("in.ts", shared("teletext/arte-fr.ts")).run("extract in.ts -o out.ts").ok();
    let run = folder.ffmpeg("-loglevel info -i out.ts -map 0 -c copy -f null -");
    run.says("(fra,fra,fra): Subtitle: dvb_teletext");
}

#[test]
#[ignore = "needs ../shared"]
fn broadcasts_give_the_subtitles_that_their_pmt_names() {
    for name in ["page-named-in-the-pmt", "no-subtitle-flag", "subtitles-on-a-second-pid", "polish", "russian"] {
        let path = shared(&format!("words/{name}.ts"));
        let folder = Folder::new();
        let found = cues(&folder.copy("in.ts", &path).run("extract in.ts -f srt").ok().text());
        let expected = std::fs::read_to_string(path.with_extension("cues")).unwrap();
        assert_eq!(words(&found), expected.lines().collect::<Vec<_>>(), "{name}");
        folder.run("info in.ts").ok().prints("page 399 (");
    }
}
