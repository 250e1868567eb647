//! Subtitles that are embedded beside other teletext, and teletext in DVB output.

use ivtv_vbi_testkit::{Video, shared};

use crate::packets::*;
use crate::support::*;

fn srt(count: u32) -> String {
    (0..count)
        .map(|at| format!("00:00:{:02},000 --> 00:00:{:02},500\nCue {at}\nof some\n\n", 2 * at + 1, 2 * at + 2))
        .collect()
}

/// Pages 800 to 809 again and again, each with 20 rows, and an idle page 888 after each.
fn service(packets: usize) -> Vec<Packet> {
    let page = |page: u16| {
        let rows = (1..=20).map(move |number| row(8, number, &format!("{page:x} row {number}")));
        [header(page, false)].into_iter().chain(rows).chain([header(0x888, true), row(8, 22, "\x0b\x0bTheirs")])
    };
    (0x800..0x80a).cycle().flat_map(page).take(packets).collect()
}

/// The rows of every page but 888, each with the page that a receiver files it under.
fn rows_by_page(packets: &[Packet]) -> Vec<([u8; 2], Packet)> {
    let (mut page, mut rows) = ([0; 2], Vec::new());
    for packet in packets {
        match address(packet).1 {
            0 => page = [packet[2], packet[3]],
            _ => rows.extend((page != [0xd0; 2]).then_some((page, *packet))),
        }
    }
    rows
}

#[test]
fn subtitles_own_their_page_and_spoil_no_other() {
    let folder = Folder::new();
    folder.put("video.mpg", Video { frames: 300, ..Video::default() }.bytes()).put("in.srt", srt(5));
    for lines in [3, 16] {
        let packets = service(lines * 2 * 270);
        folder.put("in.t42", packets.concat());
        folder.run(&format!("extract in.t42 --lines-per-field {lines} -o in.jsonl --force")).ok();
        for other in ["in.t42", "in.jsonl"] {
            let command =
                format!("embed video.mpg --vbi {other} --vbi in.srt --lines-per-field {lines} --force -o out.mpg");
            let run = folder.run(&command).ok().says(&format!("{other}: its page 888 is left out"));
            assert_eq!(
                (run.stderr.matches("warning").count(), run.stderr.matches("note").count()),
                (1, 1),
                "{}",
                run.stderr
            );

            let (found, expected) = (cues(&folder.run("extract out.mpg -f srt").text()), cues(&srt(5)));
            assert_eq!(words(&found), words(&expected));
            assert!(
                found.iter().zip(&expected).all(|(a, b)| (a.start - b.start).abs().max((a.end - b.end).abs()) < 0.101),
                "{found:?}"
            );

            let sent = lines_of(&folder, "out.mpg", "teletext");
            let sent_packets: Vec<Packet> = sent.iter().map(|line| line.2[..].try_into().unwrap()).collect();
            assert!(rows_by_page(&sent_packets) == rows_by_page(&packets), "{other} on {lines} lines");
            let fields = sent.windows(2).zip(sent_packets.windows(2));
            let after_our_headers =
                fields.filter(|(_, two)| erases(&two[0]) && two[0][2..4] == [0xd0; 2] && address(&two[1]).1 > 0);
            let pauses: Vec<_> =
                after_our_headers.map(|(two, _)| (two[0].0, two[0].1) < (two[1].0, two[1].1)).collect();
            assert_eq!(pauses, [true; 5]);
        }
    }
}

#[test]
fn two_files_on_one_page_are_warned_of() {
    let folder = Folder::new();
    folder.put("video.mpg", Video::default().bytes()).put("a.srt", srt(1)).put("b.srt", srt(1));
    folder
        .run("embed video.mpg --vbi a.srt --vbi b.srt -o out.mpg")
        .ok()
        .says("b.srt: another file's subtitles are on page 888");
}

#[test]
#[ignore = "needs ../shared"]
fn ceefax_s_idle_page_erases_no_cue() {
    let folder = Folder::new();
    folder.put("video.mpg", Video { frames: 1000, ..Video::default() }.bytes()).put("in.srt", srt(19));
    folder.copy("in.t42", shared("teletext/ceefax-offair.t42"));
    folder.run("embed video.mpg --vbi in.t42 --vbi in.srt -o out.mpg").ok().says("its page 888 is left out");
    let (found, expected) = (cues(&folder.run("extract out.mpg -f srt -p 888").text()), cues(&srt(19)));
    assert_eq!(words(&found), words(&expected));
    assert!(
        found.iter().zip(&expected).all(|(a, b)| (a.start - b.start).abs().max((a.end - b.end).abs()) < 0.061),
        "{found:?}"
    );
}

/// The data units of our transport streams, which lie at fixed places in the packets of PID 0x101.
fn units(stream: &mut [u8]) -> impl Iterator<Item = &mut [u8]> {
    let packets =
        stream.chunks_mut(188).filter(|packet| packet[1] & 0x1f == 1 && packet[2] == 1 && packet[3] & 0x10 != 0);
    packets.flat_map(|packet| packet[4..].chunks_mut(46)).filter(|unit| unit[1] == 44)
}

#[test]
fn dvb_marks_the_units_of_subtitle_pages() {
    let packets = [
        (header(0x888, true), 3),
        (header(0x100, false), 2),
        (row(8, 22, "Words"), 3),
        (row(1, 1, "News"), 2),
        (row(8, 30, ""), 2),
        (header(0x8ff, false), 3),
        (header(0x801, false), 2),
        (row(8, 1, "More news"), 2),
    ];
    let input = frame(0.0, packets.iter().zip(7..).map(|((packet, _), at)| line(1, at, "teletext", packet)));
    let mut stream = Folder::new().pipe("extract - -f dvb", input).ok().stdout;
    let ids: Vec<_> = units(&mut stream).map(|unit| unit[0]).filter(|&id| id != 0xff).collect();
    assert_eq!(ids, packets.map(|(_, id)| id));
}

#[test]
fn dvb_lines_come_back_beside_those_that_it_cannot_name() {
    let lines =
        [(1, 6), (1, 9), (1, 20), (2, 12), (2, 23)].map(|(field, at)| line(field, at, "teletext", &row(1, at, "")));
    let folder = Folder::new();
    folder
        .put("in.jsonl", frame(0.0, lines))
        .run("extract in.jsonl -o out.ts")
        .ok()
        .says("no number for field 1 line 6");
    assert_same_frames(&folder.frames("out.ts"), &folder.frames("in.jsonl"), 0.0, "dvb");
}

#[test]
fn wss_from_dvb_has_no_reserved_bits() {
    let folder = Folder::new();
    let mut stream = folder.pipe("extract - -f dvb", frame(0.0, [line(1, 7, "teletext", &row(1, 1, ""))])).ok().stdout;
    // EN 301 775: line 23 of the first field, 14 bits with the first one highest, and two reserved ones.
    let stuffing = units(&mut stream).find(|unit| unit[0] == 0xff).unwrap();
    stuffing[..7].copy_from_slice(&[0xc4, 3, 0xf7, 0xe0, 0x03, 0xff, 39]);
    assert_eq!(lines_of(folder.put("in.ts", stream), "in.ts", "wss"), [(0.0, 1, vec![0x07, 0x00])]);
}

#[test]
#[ignore = "needs FFmpeg with libzvbi"]
fn the_ffmpeg_command_of_the_manual_gives_starts_and_ends() {
    let manual = std::fs::read_to_string(ivtv_vbi_testkit::root().join("docs/formats.md")).unwrap();
    let command =
        manual.lines().find_map(|line| line.strip_prefix("ffmpeg ").filter(|line| line.contains("teletext.ts")));
    let folder = Folder::new();
    folder.put("in.srt", srt(5)).run("extract in.srt -o teletext.ts").ok();
    folder.ffmpeg(command.unwrap());
    let (theirs, expected) = (cues(&folder.text("subtitles.srt")), cues(&srt(5)));
    assert_eq!(words(&theirs), words(&expected));
    assert!(
        theirs.iter().zip(&expected).all(|(a, b)| (a.start - b.start).abs().max((a.end - b.end).abs()) < 0.041),
        "{theirs:?}"
    );
}
