//! Transport streams whose PIDs, programmes and codecs come and go.

use std::collections::BTreeMap;
use std::io::BufReader;

use ivtv_vbi_formats::{Container, Options, Remuxing, verify};
use ivtv_vbi_testkit::{Multiplex, Video, pack_header, pes, programme_map, seeded, shared, teletext_pes};
use proptest::prelude::*;

use crate::remuxed::*;
use crate::support::*;

/// So many pictures last as long as a whole number of frames of either codec.
const ROUND_PICTURES: u64 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Tables {
    AtTheStart,
    /// The first come some pictures after the streams that they list.
    Late,
    Missing,
}

/// What a copy of one programme cannot hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Extra {
    SecondProgramme,
    Radio,
    UnlistedSound,
    Sections,
}

/// A stretch in which nothing changes.
#[derive(Clone, Debug)]
struct Part {
    pictures: u64,
    number: u16,
    video_pid: u16,
    /// Whether each track is AC-3.
    sound: Vec<bool>,
    has_teletext: bool,
    tables: Tables,
    /// Whether its clock has nothing to do with that of the part before.
    is_joined_on: bool,
    extra: Option<Extra>,
}

fn any_part() -> impl Strategy<Value = Part> {
    use prop::sample::select;
    let tables = select(&[Tables::AtTheStart, Tables::Late, Tables::Missing][..]);
    let extra = select(&[Extra::SecondProgramme, Extra::Radio, Extra::UnlistedSound, Extra::Sections][..]);
    let sound = prop::collection::vec(any::<bool>(), 0..3);
    let pids = select(&[0x100, 0x101, 0x200, 0x600][..]);
    (10..14u64, 1..4u16, pids, sound, any::<bool>(), tables, any::<bool>(), prop::option::weighted(0.15, extra))
        .prop_map(|(rounds, number, video_pid, sound, has_teletext, tables, is_joined_on, extra)| Part {
            pictures: rounds * ROUND_PICTURES,
            number,
            video_pid,
            sound,
            has_teletext,
            tables,
            is_joined_on,
            // With no tables, sound beside the only video is that programme's, and sections are tables.
            extra: extra.filter(|&extra| tables != Tables::Missing || extra == Extra::SecondProgramme),
        })
}

/// AC-3 at 48 kHz and 32 kbit/s, which holds the PTS that it was made with.
fn ac3_frame(pts: u64) -> Vec<u8> {
    let mut frame = [&[0x0b, 0x77, 0, 0, 0, 0x40][..], format!("{pts:012}").as_bytes()].concat();
    frame.resize(128, 0x55);
    frame
}

/// Sends `part` from `first_pts` on, and counts its programme's frames of sound by their first byte.
fn send(part: &Part, first_pts: u64, out: &mut Multiplex, frames: &mut BTreeMap<u8, usize>) {
    const OTHER: u16 = 0xe00;
    let video = Video { frames: part.pictures, first_pts, frame_bytes: 200, ..Video::default() };
    let teletext_pid = part.video_pid + 1 + part.sound.len() as u16;
    let mut tracks: Vec<_> =
        part.sound.iter().zip(part.video_pid + 1..).map(|(&is_ac3, pid)| (pid, is_ac3, first_pts)).collect();
    let mut entries: Vec<(u8, u16, &[u8])> = vec![(2, part.video_pid, &[])];
    entries.extend(tracks.iter().map(|&(pid, is_ac3, _)| (if is_ac3 { 0x81 } else { 3 }, pid, &[][..])));
    entries.extend(part.has_teletext.then_some((6, teletext_pid, &b"\x56\x05eng\x10\x88"[..])));
    entries.extend((part.extra == Some(Extra::Sections)).then_some((5, OTHER, &[][..])));
    let mut maps = vec![(part.number, programme_map(part.number, part.video_pid, &entries))];
    match part.extra {
        Some(Extra::SecondProgramme) => maps.push((9, programme_map(9, OTHER, &[(2, OTHER, &[])]))),
        Some(Extra::Radio) => maps.push((9, programme_map(9, OTHER, &[(3, OTHER, &[])]))),
        _ => {}
    }
    tracks.extend(matches!(part.extra, Some(Extra::Radio | Extra::UnlistedSound)).then_some((OTHER, false, first_pts)));

    for (coded, pack) in video.packs().filter_map(|pack| Some((pack.picture?, pack))) {
        if (part.tables, coded % 10) == (Tables::AtTheStart, 0) || (part.tables, coded % 10) == (Tables::Late, 7) {
            out.tables_of(&maps);
        }
        out.put_video(part.video_pid, &pack);
        match part.extra {
            Some(Extra::SecondProgramme) => out.put_video(OTHER, &pack),
            Some(Extra::Sections) => out.put(OTHER, &[0, 0x74, 0xf0, 1, 0]),
            _ => {}
        }
        if part.has_teletext {
            out.put(teletext_pid, &teletext_pes(Some(video.pts(coded)), &[[coded as u8; 42]]));
        }
        for (pid, is_ac3, next) in &mut tracks {
            while *next < video.pts(coded + 1) {
                let (id, frame, ticks) =
                    if *is_ac3 { (0xbd, ac3_frame(*next), 2880) } else { (0xc0, sound_frame(*next), 2160) };
                out.put(*pid, &pes(id, Some(*next), None, &frame));
                *frames.entry(frame[0]).or_default() += usize::from(*pid != OTHER);
                *next += ticks;
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_ledger_balances_and_verify_agrees_with_it(parts in prop::collection::vec(any_part(), 1..4), chunk_len in 1..100_000usize) {
        let (mut input, mut frames, mut first_pts) = (Multiplex::default(), BTreeMap::new(), 900_000);
        for (index, part) in parts.iter().enumerate() {
            first_pts += if part.is_joined_on { 9_000_000 } else { 0 };
            // A stream that has had tables keeps them: their absence alone does not say that they no longer hold.
            let has_had_tables = parts[..index].iter().any(|earlier| earlier.tables != Tables::Missing);
            let tables = if has_had_tables && part.tables == Tables::Missing { Tables::Late } else { part.tables };
            send(&Part { tables, has_teletext: part.has_teletext || index == 0 && part.extra.is_none(), ..part.clone() }, first_pts, &mut input, &mut frames);
            first_pts += part.pictures * 3600;
        }
        let (options, mut copy) = (Options::default(), Vec::new());
        let mut remuxing = Remuxing::new(BufReader::with_capacity(chunk_len, &input.bytes[..]), Container::Transport, &options).unwrap();
        let Ok(summary) = remuxing.run(&mut [], &mut copy) else {
            prop_assert!(parts[0].extra.is_some(), "only a programme with no teletext is refused");
            return Ok(());
        };
        let (ledger, notices) = (summary.ledger(), remuxing.notices());
        prop_assert!(ledger.is_balanced() && ledger.input() == input.bytes.len() as u64, "{ledger:?}");
        prop_assert_eq!(summary.is_complete(), parts.iter().all(|part| part.extra.is_none()), "{:?}", notices.groups());
        let comparison = verify(&input.bytes[..], &copy[..], &options).unwrap();
        prop_assert_eq!(comparison.is_whole(), summary.is_complete(), "{:?}", comparison);

        let remuxed = Remuxed::of(&copy);
        prop_assert_eq!(remuxed.pictures().len() as u64, parts.iter().map(|part| part.pictures).sum::<u64>());
        for (first_byte, count) in frames.into_iter().filter(|_| summary.is_complete()) {
            let tracks = remuxed.streams.values().filter(|packets| packets[0].data[0] == first_byte);
            prop_assert_eq!(tracks.map(Vec::len).sum::<usize>(), count);
        }
    }
}

#[test]
fn a_pes_header_that_spans_packets_stays_out_of_the_video() {
    let (video, mut input) = (Video::default(), Multiplex::default());
    input.tables(0x100, &[(2, 0x100, &[])]);
    for pack in video.packs().filter(|pack| pack.picture.is_some()) {
        let mut packet = pack.bytes[pack_header(0).len()..].to_vec();
        let end = 9 + usize::from(packet[8]);
        packet[8] += 200;
        packet.splice(end..end, [0xff; 200]);
        input.put(0x100, &packet);
    }
    let copy = Folder::new().pipe("remux - -o - --wss 4:3 --strict", input.bytes).ok().stdout;
    assert!(Remuxed::of(&copy).bare_video() == elementary_stream(&video.bytes(), 0xe0));
}

#[test]
fn one_early_packet_with_another_id_does_not_hide_a_program_streams_video() {
    for (own, stray, at) in [(0xe1, 0xe0, 0), (0xe1, 0xe0, 1), (0xe1, 0xe0, 2), (0xe0, 0xe1, 0), (0xe0, 0xe5, 1)] {
        let mut packs = with_sound(ntsc(), numbered_captions);
        for pack in packs.iter_mut().filter(|pack| pack.bytes[17] == 0xe0) {
            pack.bytes[17] = if pack.picture == Some(at) { stray } else { own };
        }
        let run = Folder::new().pipe("remux - -o -", ivtv_vbi_testkit::flatten(&packs)).ok();
        assert!(Remuxed::of(&run.stdout).pictures().len() >= 73, "{own:#x} with {stray:#x} at {at}");
    }
}

#[test]
fn a_slide_show_does_not_fill_the_disk() {
    let picture = &Video { frame_bytes: 20, ..Video::default() }.packs().next().unwrap().bytes[33..];
    let vbi = ivtv_vbi_testkit::payload(&[(17, 5, &[8, 0])]);
    let pack = |pts: u64| {
        [pack_header(pts - 9000), pes(0xe0, Some(pts), None, picture), pes(0xbd, Some(pts), None, &vbi)].concat()
    };
    let input: Vec<u8> = (1..12_000).flat_map(|index| pack(index * 81_000)).collect();
    let folder = Folder::new();
    folder.put("in.mpg", &input).run("remux in.mpg -o out.ts").ok();
    assert!(folder.path("out.ts").metadata().unwrap().len() < 10 * input.len() as u64 + 35_000_000);
    folder.run("verify in.mpg out.ts").ok();
}

fn programme(name: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(name, shared(&format!("recordings/programmes/{name}")));
    folder
}

/// FFmpeg's counts of the pictures, and of the frames of each codec of sound.
fn ffmpeg_counts(folder: &Folder, name: &str) -> BTreeMap<String, usize> {
    let text = folder.ffmpeg(&format!("-i {name} -map 0:v -map 0:a? -c copy -copyinkf -f framecrc -")).text();
    let codecs: BTreeMap<_, _> =
        text.lines().filter_map(|line| line.strip_prefix("#codec_id ")?.split_once(": ")).collect();
    let mut counts = BTreeMap::new();
    let streams = text.lines().filter_map(|line| codecs.get(line.split_once(',')?.0));
    streams.for_each(|&codec| *counts.entry(codec.into()).or_default() += 1);
    counts
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn whole_copies_have_every_picture_and_frame_of_sound() {
    let moved = [("ac3", 366), ("mpeg2video", 352)];
    // FFmpeg itself does not follow the changes in these.
    let given = [
        ("pids-move.ts", &moved[..]),
        ("joined-other-pids.ts", &moved),
        ("no-tables.ts", &moved),
        ("mp2-then-ac3.ts", &[("ac3", 160), ("mp2", 275), ("mpeg2video", 352)]),
    ];
    let others = "plain.ts teletext.ts cea-708.ts two-teletext-pids.ts three-languages.ts type-0x80.ts late-dvb-subtitles.ts \
                  lpcm.m2ts card-ntsc.mpg card-pal.mpg a53.mpg a53.m2v gaps.mpg";
    for (name, counts) in given.into_iter().chain(others.split(' ').map(|name| (name, &[][..]))) {
        let folder = programme(name);
        let run = folder.run(&format!("remux {name} -o copy.ts --strict")).ok();
        assert!(!run.stderr.contains("warning"), "{name}: {}", run.stderr);
        let expected = match counts {
            [] => ffmpeg_counts(&folder, name),
            _ => counts.iter().map(|&(codec, count)| (codec.into(), count)).collect(),
        };
        assert_eq!(ffmpeg_counts(&folder, "copy.ts"), expected, "{name}");
        folder.run(&format!("verify {name} copy.ts")).ok();
        let subtitles = |name: &str| cues(&folder.run(&format!("extract {name} -f srt")).text());
        assert_eq!(subtitles("copy.ts"), subtitles(name), "{name}");
    }
    for name in ["pids-move.ts", "joined-other-pids.ts"] {
        let folder = programme(name);
        assert_eq!(cues(&folder.run(&format!("extract {name} -f srt")).ok().text()).len(), 4);
        folder.run(&format!("info {name}")).ok().prints("00:00:11.745");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_copy_that_lacks_anything_owns_up() {
    let cases = [
        ("late-programme.ts", ""),
        ("radio.ts", ""),
        ("unlisted-pid.ts", ""),
        ("lpcm.mpg", "-f ts"),
        ("video-on-0xe1.mpg", "-f ts"),
        ("teletext.ts", "--wss 16:9 --aspect wss --replace"),
        ("cea-708.ts", "--vbi cea-708.ts --replace"),
        ("three-languages.ts", "-f mpg"),
    ];
    for (name, flags) in cases {
        let (folder, remux) = (programme(name), format!("remux {name} {flags}"));
        let before = folder.get(name);
        folder.run(&format!("{remux} -o copy")).ok().says("warning: copy: the copy is incomplete");
        folder.run(&format!("verify {name} copy")).exits(1);
        folder.run(&format!("{remux} -o strict --strict")).exits(2);
        folder.run(&format!("{remux} -o {name} --force")).exits(2);
        assert!(folder.get(name) == before && !folder.path("strict").exists());
        assert!(
            folder.run(&format!("{remux} --out-dir out")).ok().stderr.lines().last().unwrap().contains("1 incomplete")
        );
    }
    let folder = programme("plain.ts");
    assert!(!folder.run("remux plain.ts --out-dir out --strict").ok().stderr.contains("incomplete"));
    folder.run("remux plain.ts -o plain.ts --force").ok();
    programme("error-flag.ts").run("remux error-flag.ts -o copy.ts --strict").exits(2).says("damaged");
}

#[test]
#[ignore = "needs ../shared"]
fn any_pid_of_a_programme_chooses_it() {
    let folder = programme("two-programmes.ts");
    for pid in ["0x300", "0x301", "0x302", "0x1002"] {
        folder
            .run(&format!("remux two-programmes.ts --pid {pid} -o copy.ts --force"))
            .ok()
            .says("150 pictures, 1 sound track");
        for source in [&format!("two-programmes.ts --pid {pid}"), "copy.ts"] {
            assert_eq!(
                words(&cues(&folder.run(&format!("extract {source} -f srt")).ok().text())),
                ["NETTLE", "MEADOW"]
            );
        }
        let parts =
            &folder.run(&format!("verify two-programmes.ts copy.ts --pid {pid} --json")).exits(1).json()["parts"];
        assert!((0..3).all(|row| parts[row]["same"] == parts[row]["original"]), "{parts}");
    }
    folder.run("remux two-programmes.ts --pid 0x777 -o none.ts").exits(2).says("PID 0x777 is of no programme");
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn the_first_pmt_has_what_players_go_by() {
    let remuxed = |name: &str| {
        let folder = programme(name);
        let run = folder.run(&format!("remux {name} -o copy.ts --strict")).ok();
        (Remuxed::of(&folder.get("copy.ts")).maps.remove(0), folder, run)
    };
    for name in ["card-ntsc.mpg", "a53.mpg", "a53.m2v"] {
        assert_eq!(remuxed(name).0[0].1, b"\x86\x07\xe1und\x7e\x3f\xff", "{name}");
    }
    let (map, folder, _) = remuxed("cea-708.ts");
    let services = &map[0].1;
    assert!(services.starts_with(&[0x86, 13]) && folder.get("cea-708.ts").windows(15).any(|bytes| bytes == services));

    let (map, _, run) = remuxed("three-languages.ts");
    let languages =
        map.iter().filter_map(|(_, bytes)| Some(&bytes[bytes.windows(2).position(|tag| tag == [10, 4])? + 2..][..3]));
    assert_eq!(languages.collect::<Vec<_>>(), [b"eng", b"deu", b"ita"]);
    run.says("3 sound tracks");
    assert!(remuxed("late-dvb-subtitles.ts").0.iter().any(|(kind, bytes)| *kind == 6 && bytes.starts_with(&[0x59])));

    let (_, folder, run) = remuxed("lpcm.m2ts");
    let samples = |name: &str| folder.ffmpeg(&format!("-i {name} -map 0:a -f s16le -")).stdout;
    assert!(samples("copy.ts").len() > 100_000 && samples("copy.ts") == samples("lpcm.m2ts"));
    run.says("1 sound track");
}
