//! `remux`, on made-up recordings.

use ivtv_vbi_testkit::{
    Multiplex, Scan, Video, driver_pack, flatten, noise, pack_header, payload, pes, splice, testdata,
};

use crate::packets::{header, row};
use crate::remuxed::*;
use crate::support::*;

const SOUND: u16 = 0x101;
const TELETEXT_OF_888_IN_ENGLISH: &[u8] = b"\x56\x0aeng\x10\x88eng\x09\x00";

fn remux(bytes: &[u8], args: &str) -> (Remuxed, Run) {
    let run = Folder::new().pipe(&format!("remux - -o - {args}"), bytes).ok();
    (Remuxed::of(&run.stdout), run)
}

fn captioned(video: Video) -> Vec<u8> {
    flatten(&with_sound(video, numbered_captions))
}

fn sound_of(remuxed: &Remuxed) -> &[Packet] {
    remuxed.streams.get(&SOUND).or(remuxed.streams.get(&0xc0)).unwrap()
}

#[test]
fn pairs_follow_display_order_and_the_coded_data_stays() {
    for scan in [Scan::Frames, Scan::Fields, Scan::Pulldown] {
        for (open_gop, stamp_every, format) in [(false, 1, "ts"), (true, 1, "mpg"), (false, 5, "mpg"), (true, 12, "ts")]
        {
            let video = Video { scan, open_gop, stamp_every, frames: 120, frame_bytes: 2500, ..ntsc() };
            let input = captioned(video);
            let (remuxed, run) = remux(&input, &format!("-f {format}"));
            assert!(!run.stderr.contains("warning"), "{video:?}: {}", run.stderr);
            assert!(remuxed.bare_video() == elementary_stream(&input, 0xe0), "{video:?}");
            let sound: Vec<u8> = sound_of(&remuxed).iter().flat_map(|frame| frame.data.clone()).collect();
            assert!(sound == elementary_stream(&input, 0xc0), "{video:?}");
            let frames = |bytes: &[u8], from| {
                json_lines(&Folder::new().pipe(&format!("extract - -f jsonl {from}"), bytes).ok().stdout)
            };
            assert_same_frames(&frames(&run.stdout, "--from video"), &frames(&input, ""), 0.001, &format!("{video:?}"));
            for (field, first) in [(1, 0), (2, 300)] {
                let pairs = remuxed.pairs(field);
                assert_eq!(pairs.len() as u64, video.shown_frames(), "{video:?}");
                for (index, (time, found)) in (0..).zip(pairs) {
                    assert_eq!(found, pair(first + index), "{video:?}");
                    let (wanted, slack) =
                        if scan == Scan::Pulldown { (1501 * u64::from(field - 1), 3004) } else { (0, 0) };
                    assert!((index * 3003 + wanted).abs_diff(time) <= slack, "{video:?}: frame {index} at {time}");
                }
            }
            for (index, picture) in remuxed.pictures().iter().enumerate() {
                let (entries, fields) =
                    (picture.split().1, if scan == Scan::Pulldown && index % 2 == 0 { 3 } else { 2 });
                assert_eq!((entries.len(), entries[0][0]), (10 * fields, 0xfc), "{video:?}");
                assert!(entries[fields..].iter().all(|&entry| entry == [0xfa, 0, 0]) && entries[fields - 1][0] == 0xfd);
            }
        }
    }
}

#[test]
fn sound_and_captions_stay_with_their_pictures_across_joins_and_cuts() {
    // One stream is cut, and another with lower stamps is joined on.
    let (first, second) = (Video { first_pts: 9_000_000, frames: 300, ..ntsc() }, Video { frames: 90, ..ntsc() });
    let mut packs = with_sound(first, numbered_captions);
    let [from, to] = [58, 202].map(|coded| packs.iter().position(|pack| pack.picture == Some(coded)).unwrap());
    packs.drain(from..to);
    let input = [flatten(&packs), captioned(second)].concat();
    for (args, closed) in [("-f ts", 144), ("-f mpg", 144), ("--timeline stamps", 0), ("-f mpg --timeline ffmpeg", 0)] {
        let (remuxed, _) = remux(&input, args);
        let pictures = remuxed.pictures();
        let (zero, join) = (pictures[0].pts, pictures[156].pts - pictures[0].pts);
        assert_eq!((pictures.len(), pictures[58].pts - zero), (246, (202 - closed) * 3003), "{args}");
        assert!((0..=3003).contains(&(join - (300 - closed) * 3003)), "{args}");
        let place = |made: u64| match made.checked_sub(first.first_pts) {
            Some(time) if time > 130 * 3003 => time - closed * 3003,
            Some(time) => time,
            None => made - second.first_pts + join,
        };
        let sound = sound_of(&remuxed);
        assert!(sound.len() > 335, "{args}: {}", sound.len());
        assert!(sound.iter().all(|frame| frame.pts - zero == place(made_at(frame))), "{args}");
        assert!(sound.iter().all(|frame| frame.data == sound_frame(made_at(frame))), "{args}");
        assert!(sound.windows(2).all(|two| two[1].pts - two[0].pts >= SOUND_FRAME_TICKS / 2), "{args}");
        let pairs = remuxed.pairs(1);
        assert!(
            [(place(first.pts(250)), pair(250)), (join + 30_030, pair(10))].iter().all(|wanted| pairs.contains(wanted))
        );
    }
}

#[test]
fn pictures_between_the_last_clock_reference_and_a_cut_keep_their_times() {
    let mut input = Multiplex::default();
    input.tables(0x100, &[(0x02, 0x100, &[])]);
    let video = Video { frames: 300, ..Video::default() };
    for (coded, pack) in video.packs().filter_map(|pack| Some((pack.picture?, pack))) {
        if !(58..202).contains(&coded) {
            if coded % 4 == 3 {
                input.clock(0x100, video.pts(coded) - 21_600);
            }
            input.put(0x100, &pack.bytes[pack_header(0).len()..]);
        }
    }
    let pictures = remux(&input.bytes, "--wss 4:3").0.pictures();
    let times: Vec<_> = pictures.iter().map(|picture| picture.pts - pictures[0].pts).collect();
    assert_eq!(times, (0..156).map(|index| index * 3600).collect::<Vec<_>>());
}

#[test]
fn the_clock_runs_through_a_gap_that_stays_but_not_for_ever() {
    let with_gap = |minutes: u64| {
        [captioned(ntsc()), captioned(Video { first_pts: 48_600 + minutes * 5_400_000, ..ntsc() })].concat()
    };
    for format in ["ts", "mpg"] {
        let args = format!("--timeline stamps -f {format}");
        let pictures = remux(&with_gap(2), &args).0.pictures();
        assert_eq!(pictures[75].pts - pictures[0].pts, 2 * 5_400_000);
        let run = Folder::new().pipe(&format!("remux - -o - {args}"), with_gap(300)).ok();
        assert!(run.stdout.len() < 500_000);
        let frames = json_lines(&Folder::new().pipe("extract - -f jsonl --timeline stamps", run.stdout).ok().stdout);
        assert!(
            frames.len() == 150 && (frames[75]["time"].as_f64().unwrap() - 18_000.0).abs() < 0.02,
            "{}",
            frames[75]
        );
    }
}

#[test]
fn video_and_sound_stay_within_the_decoders_buffers() {
    // 384 kbit/s at 48 kHz, in MPEG audio and in AC-3.
    let tracks = [
        (0x101, 0xc0, 2160, 1152, &[0xff, 0xfd, 0xe4, 0][..]),
        (0x102, 0xbd, 2880, 1536, &[0x0b, 0x77, 0, 0, 0x1c, 0x40]),
    ];
    for frame_bytes in [2000, 30_000, 110_000, 220_000] {
        let (mut input, video) = (Multiplex::default(), Video { frames: 60, frame_bytes, ..ntsc() });
        input.tables(0x100, &[(0x02, 0x100, &[]), (0x03, 0x101, &[]), (0x81, 0x102, &[])]);
        for pack in video.packs() {
            input.put_video(0x100, &pack);
            for (coded, (pid, id, ticks, len, header)) in
                pack.picture.into_iter().flat_map(|coded| tracks.map(|track| (coded, track)))
            {
                for time in (coded * 3003..(coded + 1) * 3003).filter(|time| time % ticks == 0) {
                    let frame = [header, &vec![0x55; len - header.len()]].concat();
                    input.put(pid, &pes(id, Some(video.first_pts + time), None, &frame));
                }
            }
        }
        let folder = Folder::new();
        folder.put("in.ts", input.bytes).put("in.srt", "1\n00:00:01,000 --> 00:00:01,500\nHi\n");
        for (format, streams) in [("ts", [VIDEO, 0x101, 0x102]), ("mpg", [VIDEO, 0xc0, 0xbd80])] {
            let remuxed =
                Remuxed::of(&folder.run(&format!("remux in.ts --vbi in.srt -f {format} -o - --strict")).ok().stdout);
            for (stream, (limit, stated)) in
                streams.into_iter().zip([(229_376, 229_376), (3584, 4096), (2592, 58 << 10)])
            {
                let peak = remuxed.peak_of_buffer(stream);
                assert!(peak <= limit, "{frame_bytes} to {format}: {peak} in {stream:#x}");
                let sizes: Vec<_> = remuxed.streams[&stream].iter().map(|packet| packet.buffer_size).collect();
                assert_eq!(sizes[..2], [(format == "mpg").then_some(stated), None]);
            }
        }
    }
}

#[test]
fn captions_without_a_picture_come_with_the_next() {
    let mut packs = with_sound(Video { frames: 150, ..ntsc() }, numbered_captions);
    let [from, to] = [46, 70].map(|coded| packs.iter().position(|pack| pack.picture == Some(coded)).unwrap());
    let mut places = 0..;
    packs.retain(|pack| !(from..to).contains(&places.next().unwrap()) || pack.bytes[17] != 0xe0);
    let (remuxed, run) = remux(&flatten(&packs), "");
    run.says("no picture for these captions");
    let pairs = remuxed.pairs(1);
    assert!(pairs.iter().map(|&(_, pair)| pair).eq((0..150).map(pair)));
    assert!(pairs.iter().zip(0..).all(|(&(time, _), index)| (index * 3003..=(index + 24) * 3003).contains(&time)));
}

#[test]
fn one_broken_stamp_moves_no_sound() {
    let mut packs = with_sound(ntsc(), numbered_captions);
    for (index, bit) in [(10, 0x02), (20, 0x80)] {
        packs.iter_mut().filter(|pack| pack.bytes[17] == 0xc0).nth(index).unwrap().bytes[25] ^= bit;
    }
    let (remuxed, _) = remux(&flatten(&packs), "");
    let (sound, zero) = (sound_of(&remuxed), remuxed.pictures()[0].pts);
    assert_eq!(sound.len(), 105);
    assert!(sound.iter().all(|frame| frame.pts - zero == made_at(frame) - ntsc().first_pts));
}

#[test]
fn a_caption_that_is_up_at_a_join_is_erased() {
    let shows_hi = [[0x94, 0x20], [0x94, 0x70], [0xc8, 0x49], [0x94, 0x2f]];
    let part = |pairs: &[[u8; 2]]| {
        flatten(&with_sound(ntsc(), |index| payload(&[(15, 4, pairs.get(index as usize).unwrap_or(&[0x80; 2]))])))
    };
    let (remuxed, _) = remux(&[part(&shows_hi), part(&[])].concat(), "");
    let busy: Vec<_> = remuxed.pairs(1).into_iter().filter(|(_, pair)| *pair != [0x80; 2]).collect();
    assert_eq!(
        busy[4..],
        [(remuxed.pictures()[75].pts - remuxed.pictures()[0].pts, [0x94, 0x2c]), (busy[4].0 + 3003, [0x94, 0xae])]
    );
    assert_eq!((remuxed.pairs(1).len(), remuxed.pairs(2).len()), (150, 0));
}

#[test]
fn a_teletext_subtitle_that_is_up_at_a_join_is_erased() {
    let subtitle = [header(0x888, true), row(8, 22, "\x0b\x0bHello"), header(0x8ff, false)];
    let service = [header(0x100, false), row(1, 1, "News")];
    // A service that runs on fills every frame. Subtitles alone may have none for a long time.
    for (is_sparse, other_lines) in [(false, 0), (false, 15), (true, 0)] {
        let part = |first_pts, frames, subtitle_at| {
            let video = Video { first_pts, frames, ..Video::default() };
            flatten(
                &splice(video, |index| {
                    let packets = if index == subtitle_at { subtitle.to_vec() } else { service.repeat(other_lines) };
                    let lines: Vec<_> =
                        (1..17).chain(19..35).zip(&packets).map(|(bit, packet)| (bit, 1, &packet[..])).collect();
                    let is_sent = !is_sparse || index == subtitle_at;
                    is_sent.then(|| driver_pack(video.pts(index), &payload(&lines)))
                })
                .filter(|pack| pack.bytes[17] != 0xc0)
                .collect::<Vec<_>>(),
            )
        };
        let folder = Folder::new();
        folder
            .put("in.mpg", [part(9_000_000, 75, 25), part(48_600, 500, 450)].concat())
            .run("remux in.mpg -o out.ts")
            .ok();
        let [original, copy] =
            ["in.mpg", "out.ts"].map(|name| cues(&folder.run(&format!("extract {name} -f srt")).ok().text()));
        assert_eq!((original.len(), original[0].end, original[1].start), (2, 3.0, 21.0));
        assert_eq!(copy, original, "{is_sparse} {other_lines}");
        folder.run("verify in.mpg out.ts").ok();
    }
}

#[test]
fn teletext_wss_and_vps_go_on_one_pid_when_they_are_due() {
    let folder = Folder::new();
    let run = folder.copy("in.mpg", testdata("pal.mpg")).run("remux in.mpg -o out.ts --language en").ok();
    let run = run.says("WSS, VPS, teletext with subtitles on 888 (eng)").says("VLC").says("--teletext-page=888");
    run.says("Kodi, Android and HandBrake show no teletext subtitles; for them, run: ivtv-vbi extract out.ts --beside");
    assert_same_frames(&folder.frames("out.ts"), &folder.frames("in.mpg"), 0.0, "pal.mpg");
    let remuxed = Remuxed::of(&folder.get("out.ts"));
    let [map] = &remuxed.maps[..] else { panic!("{:?}", remuxed.maps) };
    let (kind, descriptors) = map.last().unwrap();
    assert!(*kind == 6 && descriptors.starts_with(TELETEXT_OF_888_IN_ENGLISH), "{descriptors:x?}");
    assert!(descriptors.ends_with(&[4, 1, 0xf0, 5, 1, 0xf7]) && descriptors[12] == 0x45, "{descriptors:x?}");
    let packets = &remuxed.streams[&(VIDEO + map.len() as u16 - 1)];
    assert!(
        packets.len() == 150
            && packets.iter().all(|packet| packet.sent == packet.pts && packet.data.len() % 184 == 139)
    );

    // The transport stream is an input too.
    folder.run("remux out.ts -o again.ts").ok().says("888 (eng)");
    assert!(folder.get("again.ts") == folder.get("out.ts"));
    folder.run("remux in.mpg -o out.mpg").exits(2).says("call the output .ts");
    folder.run("info in.mpg").ok().prints("ivtv-vbi remux in.mpg -o in.ts");
}

#[test]
fn wss_and_vps_have_the_bytes_of_en_301_775() {
    let vps = noise(3, 13);
    let input = flatten(&with_sound(Video::default(), |_| payload(&[(10, 7, &vps), (17, 5, &[0x07, 0x01])])));
    let units = &remux(&input, "").0.streams[&0x102][0].data[1..];
    assert_eq!(units[..16], [&[0xc3, 0x2c, 0xf0][..], &vps].concat());
    assert_eq!(units[46..52], [0xc4, 0x2c, 0xf7, 0xe0, 0x83, 0xff]);
}

#[test]
fn a_late_page_is_in_the_first_table_of_a_file_and_in_a_later_one_of_a_pipe() {
    let folder = Folder::new();
    folder.put("bare.mpg", Video { frames: 750, ..Video::default() }.bytes());
    folder.put("late.srt", "1\n00:00:25,000 --> 00:00:27,000\nLate\n");
    folder.run("extract late.srt -o late.jsonl --system 625 -p 777 --service teletext").ok();
    let frames = folder.text("late.jsonl");
    let late = frames.lines().filter(|line| json_lines(line.as_bytes())[0]["time"].as_f64() > Some(20.0));
    folder
        .put("late.jsonl", late.collect::<Vec<_>>().join("\n"))
        .run("embed bare.mpg --vbi late.jsonl --wss 4:3 -o in.mpg")
        .ok();
    let names_it = |run: Run, language: &[u8]| -> Vec<bool> {
        let entry = [language, &[0x17, 0x77]].concat();
        Remuxed::of(&run.ok().stdout).maps.iter().map(|map| map[1].1[2..].starts_with(&entry)).collect()
    };
    assert_eq!(names_it(folder.run("remux in.mpg -o -"), b"eng"), [true]);
    assert_eq!(names_it(folder.run("remux bare.mpg --vbi in.mpg -o - --language nl"), b"nld"), [true]);
    assert_eq!(names_it(folder.pipe("remux - -o - -p 777 --language de", folder.get("in.mpg")), b"deu"), [true]);
    assert_eq!(names_it(folder.pipe("remux - -o -", folder.get("in.mpg")), b"eng"), [false, true]);
}

#[test]
fn the_first_pmt_announces_each_field_that_has_text() {
    let folder = Folder::new();
    folder.put("bare.mpg", Video { frames: 750, ..ntsc() }.bytes());
    folder.put("late.srt", "1\n00:00:15,000 --> 00:00:17,000\nLate\n").copy("xds.mpg", testdata("ntsc.mpg"));
    folder.run("embed bare.mpg --vbi late.srt --channel cc3 -o cc3.mpg").ok();
    let announced =
        |run: Run| -> Vec<_> { Remuxed::of(&run.ok().stdout).maps.iter().map(|map| map[0].1.clone()).collect() };
    let both = b"\x86\x0d\xe2eng\x7e\x3f\xffund\x7f\x3f\xff";
    assert_eq!(announced(folder.run("remux xds.mpg -o - --language en")), [b"\x86\x07\xe1eng\x7e\x3f\xff"]);
    assert_eq!(announced(folder.run("remux cc3.mpg -o - --language es")), [b"\x86\x07\xe1spa\x7f\x3f\xff"]);
    let two_sources = "remux bare.mpg --vbi late.srt --vbi late.srt --channel cc1 --channel cc3 --language en -o";
    assert_eq!(announced(folder.run(&format!("{two_sources} -"))), [both]);
    // A pipe cannot be read twice, so field 1 is a guess.
    let piped = announced(folder.pipe("remux - -o - --language en", folder.get("cc3.mpg")));
    assert_eq!(piped, [&b"\x86\x07\xe1eng\x7e\x3f\xff"[..], both]);

    // Captions that the pictures have already are announced too, and an input's own descriptor stays.
    folder.run(&format!("{two_sources} a53.mpg")).ok();
    assert_eq!(announced(folder.run("remux a53.mpg -o - --language en")), [both]);
    folder.run(&format!("{two_sources} a53.ts")).ok();
    assert_eq!(announced(folder.run("remux a53.ts -o - --language fr --strict")), [both]);
}

#[test]
fn a_program_stream_has_each_pair_once() {
    let folder = Folder::new();
    folder.put("in.mpg", captioned(ntsc())).run("remux in.mpg -o out.mpg --strict").ok().says("Closed captions 1");
    let remuxed = Remuxed::of(&folder.get("out.mpg"));
    assert_eq!((remuxed.streams.keys().copied().collect::<Vec<_>>(), remuxed.pairs(1).len()), (vec![0xc0, VIDEO], 75));
    // Nothing is lost, so the input may be replaced.
    folder.run("remux in.mpg -o in.mpg").exits(2).says("--force");
    folder.run("remux in.mpg -o in.mpg --force").ok();
    assert!(folder.get("in.mpg") == folder.get("out.mpg"));
}

#[test]
fn a_program_stream_keeps_its_ivtv_packs_repaired_on_request() {
    let folder = Folder::new();
    folder.put("in.mpg", captioned(ntsc())).run("remux in.mpg -o out.mpg --keep-packs").ok().says("MythTV garbles");
    folder.run("remux in.mpg -o out.ts --keep-packs").exits(2).says("-f mpg");
    assert_same_frames(&folder.frames("out.mpg"), &folder.frames("in.mpg"), 0.0, "out.mpg");
    let repairable = |name| folder.run(&format!("info {name} --json")).json()["repairable"].clone();
    assert_eq!([repairable("in.mpg"), repairable("out.mpg")], [true, false]);
    folder.copy("text.mpg", testdata("ntsc.mpg")).run("remux text.mpg -o both.mpg --keep-packs").ok();
    let suggests_it = |name| folder.run(&format!("info {name}")).ok().text().contains("ivtv-vbi remux");
    assert_eq!([suggests_it("text.mpg"), suggests_it("both.mpg")], [true, false]);

    folder.run("remux out.mpg -o again.mpg").exits(2).says("already has A/53 captions").says("--replace");
    assert!(!folder.path("again.mpg").exists());
    folder.run("remux out.mpg -o again.mpg --replace --keep-packs").ok();
    assert!(folder.get("again.mpg") == folder.get("out.mpg"));
    // The way from such a copy to one for MythTV.
    folder.run("strip out.mpg -o once.mpg").ok();
    folder.run("verify in.mpg once.mpg").ok();
}

#[test]
fn subtitles_go_into_any_mpeg2_video() {
    let folder = Folder::new();
    folder.copy("in.mpg", testdata("ntsc.mpg")).copy("in.srt", testdata("subtitles.srt"));
    folder.run("remux in.mpg -o in.ts").ok();
    folder.run("strip in.mpg -o bare.mpg").ok();
    let video = elementary_stream(&folder.get("bare.mpg"), 0xe0);
    folder.put("in.m2v", &video).run("embed bare.mpg --vbi in.srt --channel cc3 --delay 0.1 -o embedded.mpg").ok();
    let hex = |frame: &serde_json::Value| {
        u16::from_str_radix(frame["lines"][1]["data"].as_str().unwrap(), 16).unwrap().to_be_bytes()
    };
    let expected: Vec<_> = (0..).step_by(3003).zip(folder.frames("embedded.mpg").iter().map(hex)).collect();
    assert!(expected.iter().filter(|(_, pair)| *pair != [0x80; 2]).count() > 30);
    for input in ["bare.mpg", "in.m2v", "in.mpg --replace", "in.ts --replace"] {
        for format in ["ts", "mpg"] {
            let run =
                folder.run(&format!("remux {input} --vbi in.srt --channel cc3 --delay 0.1 -f {format} -o -")).ok();
            let remuxed = Remuxed::of(&run.stdout);
            assert!(remuxed.pairs(2) == expected && remuxed.bare_video() == video, "{input} to {format}");
        }
    }
    folder.run("remux in.mpg --vbi in.srt -o x.ts").exits(2).says("already has VBI").says("--replace");
    folder.run("remux in.ts --vbi in.srt -o x.ts").exits(2).says("already has A/53 captions");
    folder.run("remux bare.mpg -o x.ts").exits(1).says("no VBI");
    folder.run("remux in.ts --replace -o x.ts").exits(1);
    folder.run("remux in.srt -o x.ts").exits(2).says("MPEG-2 video is needed");
    folder.run("remux in.mpg bare.mpg --vbi in.srt --out-dir x").exits(2).says("one video");
    assert!(!folder.path("x.ts").exists());
    folder.run("remux in.ts -o x.mpg").ok().says("the captions that it had");
}

#[test]
fn the_aspect_flag_follows_wss_but_not_its_errors() {
    let (normal, letterbox, wide) = ([0x08, 0], [0x0b, 0], [0x07, 0]);
    let wss = |index| match index {
        12 | 24..48 => wide,
        48..60 => [0x0f, 0],
        60.. => letterbox,
        _ => normal,
    };
    let input =
        flatten(&with_sound(Video { open_gop: true, ..Video::default() }, |index| payload(&[(17, 5, &wss(index))])));
    let codes = |args| -> Vec<u8> {
        let pictures = remux(&input, args).0.pictures();
        pictures.iter().filter(|picture| picture.data[3] == 0xb3).map(|picture| picture.data[7]).collect()
    };
    assert_eq!(codes("--aspect wss"), [0x23, 0x23, 0x33, 0x33, 0x33, 0x23, 0x23]);
    assert_eq!(codes(""), [0x23; 7]);
    assert_eq!(codes("--aspect wss --wss 16:9 --replace"), [0x33; 7]);
    remux(&captioned(ntsc()), "--aspect wss").1.says("no WSS");
}

#[test]
fn what_cannot_be_carried_is_named() {
    let lines = |index| payload(&[(4, 4, &[1, 2]), (15, 4, &pair(index))]);
    let lpcm =
        [pack_header(250_000), pes(0xbd, Some(270_000), None, &[0xa0, 1, 0, 4, 0, 1, 0x80, 1, 2, 3, 4])].concat();
    let input = [flatten(&with_sound(ntsc(), lines)), lpcm.clone()].concat();
    remux(&input, "").1.says("not carried: the LPCM stream 0xa0").says("not carried: cc on field 1 line 10");
    remux(&input, "-f mpg").1.says("not carried: cc on field 1 line 10").says("incomplete");
    let (remuxed, run) = remux(&input, "-f mpg --keep-packs");
    assert!(!run.stderr.contains("not carried") && lpcm.ends_with(&remuxed.streams[&0xbd80][0].data));
    let folder = Folder::new();
    folder.put("in.mpg", &input).run("remux in.mpg -o in.mpg -f ts --force").exits(2).says("the copy lacks some");
    assert!(folder.get("in.mpg") == input);
}

#[test]
fn video_on_other_pids_is_carried_or_the_input_stays() {
    let (mut moved, mut beside, video) =
        (Multiplex::default(), Multiplex::default(), Video { frames: 900, ..Video::default() });
    for pid in [0x100, 0x200] {
        moved.tables(pid, &[(0x02, pid, &[])]);
        video.packs().for_each(|pack| moved.put_video(pid, &pack));
    }
    beside.tables(0x100, &[(0x02, 0x100, &[])]);
    video.packs().for_each(|pack| [0x100, 0x200].into_iter().for_each(|pid| beside.put_video(pid, &pack)));
    let (folder, command) = (Folder::new(), "remux in.ts --wss 4:3 -o in.ts --force");
    folder.put("in.ts", &beside.bytes).run(command).exits(2).says("PID 0x200");
    assert!(folder.get("in.ts") == beside.bytes);
    folder.put("in.ts", &moved.bytes).run(command).ok();
    assert_eq!(Remuxed::of(&folder.get("in.ts")).pictures().len(), 1800);
}

#[test]
fn damage_leaves_a_sound_container() {
    let whole = captioned(Video { frames: 150, frame_bytes: 1000, ..ntsc() });
    for seed in 1..=12 {
        let (mut input, dice) = (whole.clone(), noise(seed, 40));
        for (index, throw) in dice.chunks(4).enumerate() {
            let at = usize::from(u16::from_be_bytes([throw[0], throw[1]])) * (input.len() - 4000) / 0x10000;
            let range = at..at + usize::from(throw[2]) * 15;
            input
                .splice(range.clone(), [noise(seed, range.len()), vec![0; range.len()], Vec::new()][index % 3].clone());
        }
        let format = ["ts", "mpg"][seed as usize % 2];
        let (remuxed, _) = remux(&input, &format!("-f {format}"));
        assert!(remuxed.streams[&VIDEO].len() > 115 && sound_of(&remuxed).len() > 140, "seed {seed}");
        Folder::new().pipe("remux - -o out.ts --strict", input).exits(2);
    }
}

#[test]
fn a_folder_gives_a_transport_stream_for_each_recording() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("in")).unwrap();
    folder.copy("in/a.mpg", testdata("pal.mpg")).copy("in/b.mpg", testdata("ntsc.mpg")).put("in/c.mpg", ntsc().bytes());
    folder.run("remux in --out-dir out").says("no VBI").says("extract out --beside");
    assert!(folder.get("out/a.ts") == folder.run("remux in/a.mpg -o -").stdout && !folder.path("out/c.ts").exists());
    folder.run("remux in --beside").says("extract in --beside");
    assert!(folder.get("in/b.ts") == folder.get("out/b.ts"));
    folder.put("in/b.ts", "kept").run("remux in --beside --skip-existing").says("2 skipped");
    folder.run("remux in --beside -f mpg").exits(2);
    assert!(folder.text("in/b.ts") == "kept" && folder.get("in/b.mpg") == std::fs::read(testdata("ntsc.mpg")).unwrap());
    folder.run("remux in/b.mpg -o b.mkv").ok().says("despite its name");
}
