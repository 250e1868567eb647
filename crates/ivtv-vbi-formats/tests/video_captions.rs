//! Captions in MPEG-2 video as a source of frames.

use std::io::{self, BufReader, Read};

use ivtv_vbi::{Field, Frame, Position, Ticks, Timeline};
use ivtv_vbi_formats::{Error, Format, Options, Reader, Severity};
use ivtv_vbi_testkit::CaptionForm::{self, A53, Dvd, Scte20};
use ivtv_vbi_testkit::{Multiplex, Pack, Scan, Video, driver_pack, flatten, payload, pes, teletext_pes};

const NULL: [u8; 2] = [0x80; 2];

fn ntsc(frames: u64) -> Video {
    Video { ntsc: true, frames, ..Video::default() }
}

/// Letters that name their frame and field.
fn pairs(frame: u64) -> [[u8; 2]; 2] {
    let letter = |number: u64| {
        let code = 0x40 + (number % 60) as u8;
        code | u8::from(code.count_ones().is_multiple_of(2)) << 7
    };
    [[letter(frame / 60), letter(frame)], [letter(frame + 1), letter(frame / 60)]]
}

fn packs(video: Video, form: CaptionForm) -> Vec<Pack> {
    video.captioned(&[form], |_, frame| pairs(frame)).collect()
}

fn transport(packs: &[Pack]) -> Vec<u8> {
    let mut stream = Multiplex::default();
    stream.tables(0x31, &[(2, 0x31, &[])]);
    packs.iter().for_each(|pack| stream.put_video(0x31, pack));
    stream.bytes
}

struct Found {
    format: Format,
    frames: Vec<Frame>,
    notices: Vec<(&'static str, Severity)>,
}

fn drain(mut reader: Reader<'_>) -> Found {
    let frames = reader.by_ref().map(Result::unwrap).collect();
    let notices = reader.notices().groups().iter().map(|group| (group.kind(), group.severity())).collect();
    Found { format: reader.format(), frames, notices }
}

fn read_with(bytes: &[u8], options: &Options) -> Found {
    let found = drain(Reader::detect(bytes, None, options).unwrap());
    let in_pieces = drain(Reader::detect(BufReader::with_capacity(61, bytes), None, options).unwrap());
    assert!(found.frames == in_pieces.frames && found.frames.is_sorted_by_key(Frame::time));
    found
}

fn read(bytes: &[u8]) -> Found {
    read_with(bytes, &Options::default())
}

fn pairs_of(frame: &Frame) -> [Option<[u8; 2]>; 2] {
    [Field::First, Field::Second].map(|field| frame.line(Position::caption(field))?.as_caption().copied())
}

/// Checks that `frames` are those that are `numbered` so, one after another from `start`.
#[track_caller]
fn assert_frames(frames: &[Frame], start: i64, numbered: std::ops::Range<u64>, case: &str) {
    let found: Vec<_> = frames.iter().map(|frame| (frame.time().get(), pairs_of(frame))).collect();
    let expected: Vec<_> = numbered.zip(0..).map(|(frame, n)| (start + n * 3003, pairs(frame).map(Some))).collect();
    assert_eq!(found.iter().zip(&expected).find(|(found, expected)| found != expected), None, "{case}");
    assert_eq!(found.len(), expected.len(), "{case}");
}

#[test]
fn every_form_comes_in_display_order_from_every_kind_of_video() {
    for form in [A53, Scte20, Dvd] {
        for scan in [Scan::Frames, Scan::Fields, Scan::Pulldown] {
            for (open_gop, stamp_every, first_pts) in [(false, 1, 48600), (true, 12, (1 << 33) - 50_000), (true, 5, 0)]
            {
                let video = Video { scan, open_gop, stamp_every, first_pts, ..ntsc(48) };
                let packs = packs(video, form);
                for bytes in [flatten(&packs), transport(&packs)] {
                    let (found, case) = (read(&bytes), format!("{form:?} {video:?} {:#x}", bytes[0]));
                    assert_frames(&found.frames, 0, 0..video.shown_frames(), &case);
                    assert_eq!(found.notices, [("video-captions", Severity::Note)], "{case}");
                    assert_eq!(found.format, Format::Video);
                    let stamp = found.frames[40].video_pts().unwrap().get();
                    assert!(stamp.abs_diff(video.pts(40) % (1 << 33)) <= 1, "{case}");
                }
            }
        }
    }
}

#[test]
fn a_cut_follows_the_timeline_and_marks_its_join() {
    for form in [A53, Dvd] {
        let mut packs = packs(Video { open_gop: true, ..ntsc(192) }, form);
        let at = |picture| packs.iter().position(|pack| pack.picture == Some(picture)).unwrap();
        packs.drain(at(48)..at(144));
        for bytes in [flatten(&packs), transport(&packs)] {
            for (timeline, resumes) in [(Timeline::Auto, 48), (Timeline::Stamps, 144)] {
                let found = read_with(&bytes, &Options::default().timeline(timeline));
                let case = format!("{form:?} {timeline:?} {:#x}", bytes[0]);
                assert_frames(&found.frames[..48], 0, 0..48, &case);
                assert_frames(&found.frames[48..], resumes * 3003, 144..192, &case);
                let joins: Vec<_> =
                    found.frames.iter().zip(0..).filter_map(|(frame, n)| Some((n, frame.join()?))).collect();
                assert_eq!(joins, [(48, Ticks::new(48 * 3003))], "{case}");
            }
        }
    }
}

#[test]
fn joined_recordings_may_differ_in_form() {
    let found = read(&[flatten(&packs(ntsc(46), Dvd)), flatten(&packs(ntsc(46), A53))].concat());
    assert_frames(&found.frames[..46], 0, 0..46, "first");
    assert_frames(&found.frames[46..], 46 * 3003, 0..46, "second");
    assert!(found.frames[46].join().is_some());
}

#[test]
fn a_broken_stamp_moves_nothing_and_a_lost_picture_leaves_a_gap() {
    for picture in 13..19 {
        let mut packs = packs(ntsc(48), A53);
        let at = packs.iter().position(|pack| pack.picture == Some(picture)).unwrap();
        packs[at].bytes[24] ^= 0x10;
        assert_frames(&read(&flatten(&packs)).frames, 0, 0..48, &format!("stamp {picture}"));
        packs.remove(at);
        let frames = read(&flatten(&packs)).frames;
        assert_eq!(frames.len(), 47);
        for frame in frames {
            assert_eq!(pairs_of(&frame), pairs(frame.time().get() as u64 / 3003).map(Some), "loss {picture}");
        }
    }
}

#[test]
fn of_two_forms_one_is_read_and_it_is_one_with_text() {
    let both = |a53: fn(u64) -> [[u8; 2]; 2], scte20: fn(u64) -> [[u8; 2]; 2]| {
        let packs =
            ntsc(48).captioned(&[Scte20, A53], |form, frame| if form == A53 { a53(frame) } else { scte20(frame) });
        read(&flatten(&packs.collect::<Vec<_>>()))
    };
    let found = both(pairs, |frame| pairs(frame + 9));
    assert_frames(&found.frames, 0, 0..48, "both have text");
    assert!(found.notices.contains(&("other-caption-form", Severity::Note)));
    assert_frames(&both(|_| [NULL; 2], pairs).frames, 0, 0..48, "A/53 is idle");
}

/// A recording with A/53 in its video from frame `text`, and IVTV VBI from picture `vbi`.
fn with_both(frames: u64, text: u64, vbi: u64) -> Vec<u8> {
    let video = ntsc(frames);
    let packs = video.captioned(&[A53], |_, frame| if frame < text { [NULL; 2] } else { pairs(frame) });
    let with_vbi = |pack: Pack| {
        let added = pack.picture.filter(|&picture| picture >= vbi);
        let added = added.map(|picture| driver_pack(video.pts(picture), &payload(&[(15, 4, &NULL)])));
        [pack.bytes, added.unwrap_or_default()].concat()
    };
    packs.flat_map(with_vbi).collect()
}

#[test]
fn ivtv_vbi_wins_until_a_minute_after_the_first_text() {
    for (frames, text, vbi) in [(60, 0, 0), (1800, 0, 1750), (2400, 1000, 2300)] {
        let bytes = with_both(frames, text, vbi);
        let found = read(&bytes);
        assert_eq!((found.format, found.frames.len() as u64), (Format::Ps, frames - vbi));
        assert!(found.notices.contains(&("unread-video-captions", Severity::Note)));
        let found = drain(Reader::new(&bytes[..], Format::Video, &Options::default()).unwrap());
        assert_frames(&found.frames[text as usize..], text as i64 * 3003, text..frames, "asked for");
        assert!(found.notices.contains(&("unread-vbi", Severity::Note)));
    }
    let bytes = with_both(2400, 0, 2300);
    let found = read(&bytes);
    assert_frames(&found.frames, 0, 0..2400, "too late");
    assert!(found.notices.contains(&("unread-vbi", Severity::Warning)));
    assert_eq!(Reader::new(&bytes[..], Format::Ps, &Options::default()).unwrap().count(), 100);
}

#[test]
fn captions_that_start_far_into_an_ivtv_recording_are_noticed() {
    let large = Video { frame_bytes: 40_000, ..ntsc(240) };
    let bytes = [with_both(12, 0, 0), flatten(&packs(large, A53))];
    let plain = [driver_pack(48600, &payload(&[(15, 4, &NULL)])), large.bytes()].concat();
    let notices = |bytes: &[u8]| drain(Reader::detect(bytes, None, &Options::default()).unwrap()).notices;
    assert!(!notices(&plain).contains(&("unread-video-captions", Severity::Note)));
    assert!(notices(&[plain, bytes.concat()].concat()).contains(&("unread-video-captions", Severity::Note)));
}

#[test]
fn teletext_wins_in_a_transport_stream_and_a_pid_picks_a_video() {
    let (video, mut stream) = (ntsc(90), Multiplex::default());
    stream.tables(0x31, &[(2, 0x31, &[]), (2, 0x41, &[]), (6, 0x50, &[0x56, 0])]);
    for (idle, pack) in video.captioned(&[A53], |_, _| [NULL; 2]).zip(packs(video, A53)) {
        stream.put_video(0x31, &idle);
        stream.put_video(0x41, &pack);
        pack.picture.inspect(|&picture| stream.put(0x50, &teletext_pes(Some(video.pts(picture)), &[[0x15; 42]])));
    }
    let found = read(&stream.bytes);
    assert_eq!(found.format, Format::Dvb);
    assert!(found.notices.contains(&("unread-video-captions", Severity::Note)));
    let with_text = drain(Reader::new(&stream.bytes[..], Format::Video, &Options::default()).unwrap());
    assert_frames(&with_text.frames, 0, 0..90, "the video with text");
    let idle = read_with(&stream.bytes, &Options::default().pid(0x31));
    assert_eq!(idle.frames.iter().map(pairs_of).collect::<Vec<_>>(), [[Some(NULL); 2]; 90]);
}

#[test]
fn a_repeated_packet_is_read_once_and_a_lost_one_is_damage() {
    let bytes = transport(&packs(ntsc(48), A53));
    let doubled: Vec<u8> = bytes.chunks(188).flat_map(|packet| packet.repeat(2)).collect();
    assert_frames(&read(&doubled).frames, 0, 0..48, "doubled");
    // The gap ends where a PES packet starts, as a packet that is the same as the last passes for its repeat.
    let packets: Vec<_> = bytes.chunks(188).filter(|packet| packet[3] & 0x10 != 0).collect();
    let next = (60..).find(|&index| packets[index][1] & 0x40 != 0).unwrap();
    for lost in 1..16 {
        let found = read(&[&packets[..next - lost], &packets[next..]].concat().concat());
        assert!(found.notices.contains(&("lost-packets", Severity::Damage)), "{lost} lost");
    }
}

#[test]
fn what_cannot_be_read_is_named_with_a_tool() {
    let refusal = |bytes: &[u8]| match Reader::detect(bytes, None, &Options::default()) {
        Err(Error::NothingFound(message)) => message,
        _ => panic!("it is not refused"),
    };
    for (kind, start, name) in [(0x1b, [0x09, 0xf0], "H.264"), (0x24, [0x46, 0x01], "HEVC")] {
        let packet =
            |frame: u64| pes(0xe0, Some(frame * 3003), None, &[&[0, 0, 0, 1], &start[..], &[0x50; 99]].concat());
        let mut stream = Multiplex::default();
        stream.tables(0x31, &[(kind, 0x31, &[])]);
        (0..9).for_each(|frame| stream.put(0x31, &packet(frame)));
        let program: Vec<u8> =
            (0..9).flat_map(|frame| [ivtv_vbi_testkit::pack_header(frame), packet(frame)].concat()).collect();
        for bytes in [&stream.bytes, &stream.bytes[376..], &program] {
            assert!(
                refusal(bytes).contains(&format!("the video is {name},")) && refusal(bytes).contains("ffmpeg -f lavfi")
            );
        }
    }
    let mut only_708 = flatten(&ntsc(24).captioned(&[A53], |_, _| [[0x02, 0x21]; 2]).collect::<Vec<_>>());
    for at in 0..only_708.len() {
        if only_708[at..].starts_with(b"GA94") {
            (only_708[at + 7], only_708[at + 10]) = (0xff, 0xfe);
        }
    }
    assert!(refusal(&only_708).contains("only CEA-708 captions, which are not read here; CCExtractor"));
}

#[test]
fn the_frames_before_a_bad_sector_come_out_ahead_of_the_error() {
    struct BadSector;
    impl Read for BadSector {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("bad sector"))
        }
    }
    let bytes = flatten(&packs(ntsc(48), A53));
    let reader = Reader::detect(BufReader::new(bytes.as_slice().chain(BadSector)), None, &Options::default());
    let mut results: Vec<_> = reader.unwrap().collect();
    assert!(matches!(results.pop(), Some(Err(Error::Read(_)))));
    assert_frames(&results.into_iter().map(Result::unwrap).collect::<Vec<_>>(), 0, 0..48, "before the error");
}

#[test]
fn surplus_pairs_are_kept_in_order_and_surplus_nulls_gain_time() {
    let with_surplus = |pair: [u8; 2]| {
        let mut bytes = flatten(&packs(ntsc(48), A53));
        for at in 0..bytes.len() {
            if bytes[at..].starts_with(b"GA94") {
                bytes[at + 13..at + 16].copy_from_slice(&[0xfc, pair[0], pair[1]]);
            }
        }
        let found = read(&bytes);
        (found.frames.iter().filter_map(|frame| pairs_of(frame)[0]).collect::<Vec<_>>(), found.notices)
    };
    let (found, notices) = with_surplus([0x20; 2]);
    assert_eq!(found, (0..48).flat_map(|frame| [pairs(frame)[0], [0x20; 2]]).collect::<Vec<_>>());
    assert!(notices.contains(&("crowded-captions", Severity::Warning)));
    let (mut found, _) = with_surplus(NULL);
    assert_eq!(found.remove(1), NULL);
    assert_eq!(found, (0..48).map(|frame| pairs(frame)[0]).collect::<Vec<_>>());
}
