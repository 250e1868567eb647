//! SCC, SRT, WebVTT, T42 and DVB as sources.

use ivtv_vbi_testkit::{Video, noise, testdata};
use serde_json::Value;

use crate::support::*;

const SCC: &str = "Scenarist_SCC V1.0\n\n00:00:00;10\t9420 9420 c8e9\n\n00:00:00;13\t942f 942f\n\n";
const SRT: &str =
    "1\n00:00:01,000 --> 00:00:02,000\nGrüße, <i>très</i> chère amie\n1984\n\n2\n00:00:02,200 --> 00:00:02,900\n42\n";

fn with_videos() -> Folder {
    let folder = Folder::new();
    folder.put("pal.mpg", Video::default().bytes()).put("ntsc.mpg", ntsc().bytes());
    folder
}

/// The data of one line in each frame.
fn column(frames: &[Value], index: usize) -> Vec<&str> {
    frames.iter().map(|frame| frame["lines"][index]["data"].as_str().unwrap()).collect()
}

fn as_frames(text: impl Into<Vec<u8>>) -> Run {
    Folder::new().pipe("extract - -f jsonl --system 525", text).ok()
}

#[test]
fn scc_goes_on_its_frames_and_idle_ones_get_nulls() {
    let folder = with_videos();
    folder
        .put("in.scc", SCC)
        .run("embed ntsc.mpg --vbi in.scc --channel cc3 -o out.mpg")
        .ok()
        .says("embedded 75 frames");
    let frames = folder.frames("out.mpg");
    assert_eq!(column(&frames, 0), ["8080"; 75]);
    assert_eq!(column(&frames, 1)[9..16], ["8080", "9420", "9420", "c8e9", "942f", "942f", "8080"]);
    assert_eq!(folder.run("extract out.mpg -f scc --channel cc3").ok().text(), SCC);
    folder.run("extract out.mpg -f scc").exits(1).says("--channel cc3");
    folder.run("embed pal.mpg --vbi in.scc -o no.mpg").exits(2).says("525-line");
}

#[test]
fn scc_lines_queue_up_and_keep_bad_parity() {
    let run = as_frames("Scenarist_SCC V1.0\n00:00:00:01 0303\n00:00:00:00 0101 0202\nwords\n00:00:00:03 zz 0404");
    assert_eq!(column(&json_lines(&run.stdout), 0), ["0101", "0202", "0303", "8080", "0404"]);
    run.says("line 2: 2 bytes with bad parity")
        .says("line 4: the line is left out")
        .says("line 5: \"zz\" is not four hex digits");
}

#[test]
fn scc_from_a_tape_is_told_its_delay() {
    for (timecodes, delay) in [("01:00:00;", "-3599.996"), ("01:00:00:", "-3603.6")] {
        let folder = with_videos();
        folder.put("in.scc", SCC.replace("00:00:00;", timecodes));
        folder.run("embed ntsc.mpg --vbi in.scc -o out.mpg").exits(2).says(&format!("use --delay {delay}\n"));
        folder.run(&format!("embed ntsc.mpg --vbi in.scc -o out.mpg --delay {delay}")).ok();
        assert_eq!(folder.run("extract out.mpg -f scc").text(), SCC);
    }
}

#[test]
fn files_as_people_save_them_read_the_same() {
    let vtt = "WEBVTT - a title\n\nNOTE a\ncomment\n\nfirst\n00:01.000 --> 00:02.000 align:middle\n<v Ann>Grüße, <i>très</i> chère&nbsp;amie\n1984\n\n00:02.200 --> 00:02.900\n<b>42</b>\n";
    let retyped = [
        SRT.replace("\n2\n", "\n").replacen("1\n", "", 1),
        SRT.replace(",000", ".0").replace(" --> ", "-->").replace("00:00:", "0:0:"),
        SRT.replace('\n', "\n\n\n"),
        SRT.replace("\n\n", "\n"),
        SRT.replace("<i>très</i>", "{\\i1}tre\u{300}s{\\i0}").replace("amie\n", "amie<BR>"),
        SRT.split_once("\n\n").map(|(first, second)| format!("{second}\n{first}\n\u{1a}")).unwrap(),
        vtt.into(),
    ];
    let expected = as_frames(SRT).text();
    for text in retyped {
        assert!(as_frames(text.clone()).text() == expected, "{text}");
    }
    for clean in [SRT, vtt, SCC] {
        let expected = as_frames(clean).text();
        for (name, bytes) in saved_again(clean) {
            assert!(as_frames(bytes).text() == expected, "{name}: {clean}");
        }
    }
    assert_eq!(as_frames(SCC.to_uppercase().replace('\t', "   ")).text(), as_frames(SCC).text());
}

#[test]
fn a_code_page_is_guessed_aloud_or_given() {
    let latin_1: Vec<u8> = SRT.chars().map(|character| character as u8).collect();
    assert!(as_frames(latin_1.clone()).says("guessed windows-1252").text() == as_frames(SRT).text());
    let folder = Folder::new();
    folder.pipe("extract - -f srt --encoding cp1250", latin_1.clone()).ok().prints("trčs");
    folder
        .pipe("extract - -f srt --encoding utf-8 --strict", latin_1.clone())
        .exits(2)
        .says("line 2: the cue has bytes that are not valid text");
    folder.pipe("extract - --encoding klingon", latin_1).exits(2).says("not a known encoding");
}

#[test]
fn one_bad_cue_is_a_warning_unless_strict() {
    let folder = with_videos();
    folder.put("in.srt", SRT.replace("00:00:01,000", "00:0x:01,000"));
    folder.run("embed pal.mpg --vbi in.srt -o out.mpg --strict").exits(2);
    folder.run("embed pal.mpg --vbi in.srt -o out.mpg -p 777").ok().says("in.srt: line 2: the cue is left out");
    assert_eq!(words(&cues(&folder.run("extract out.mpg -f srt").says("page 777").text())), ["42"]);
    folder
        .put("words.srt", "Just words")
        .run("info words.srt")
        .exits(2)
        .says("line 1: \"Just words\" belongs to no cue");
    folder.put("huge.srt", SRT.repeat(200_000)).run("info huge.srt").exits(2).says("16 MiB");
    folder.run("embed pal.mpg --vbi in.srt --channel cc1 -o no.mpg").exits(2).says("use -p");
}

#[test]
fn dense_cues_are_reported_with_their_lines() {
    let folder = with_videos();
    folder.put("in.srt", "00:00:01,000 --> 00:00:01,100\nFirst\n\n00:00:01,100 --> 00:00:02,000\nThe second one\n");
    folder.run("embed ntsc.mpg --vbi in.srt -o out.mpg").ok().says("line 4: at 00:00:01.101, the cue is 467 ms late");
}

#[test]
fn t42_goes_around_the_other_sources() {
    let folder = with_videos();
    let packets: Vec<u8> = noise(1, 40 * 400).chunks(40).flat_map(|data| [&[0xc7, 0x15], data].concat()).collect();
    folder.put("in.t42", &packets).put("vps.jsonl", json_frame(0.0, 8, "vps", &"00".repeat(13))).put("in.srt", SRT);
    folder.run("embed pal.mpg --vbi in.t42 --vbi vps.jsonl --lines-per-field 3 --wss 16:9 -o out.mpg").ok();
    let frames = folder.frames("out.mpg");
    let lines: Vec<_> =
        frames[0]["lines"].as_array().unwrap().iter().map(|line| line["line"].as_u64().unwrap()).collect();
    assert_eq!((lines, column(&frames[70..], 0)), (vec![7, 8, 9, 10, 23, 7, 8, 9], vec!["0700"; 5]));
    assert!(folder.run("extract out.mpg -f t42").stdout == packets);

    folder.run("embed pal.mpg --vbi in.t42 --vbi in.srt --lines-per-field 3 -o both.mpg").ok();
    assert_eq!(cues(&folder.run("extract both.mpg -f srt").text()).len(), 2);
    folder.run("embed ntsc.mpg --wss 4:3 -o no.mpg").exits(2).says("only in 625-line video");
}

#[test]
fn dvb_keeps_lines_and_times_and_survives_damage() {
    let folder = with_videos();
    folder.copy("in.mpg", testdata("pal.mpg")).run("extract in.mpg --service teletext -o expected.jsonl").ok();
    folder.run("extract in.mpg -o out.ts").ok();
    let (stream, expected) = (folder.get("out.ts"), folder.frames("expected.jsonl"));
    let is_table = |packet: &[u8]| packet[2] != 1;
    let forms = [
        ("plain", stream.clone()),
        ("no tables", stream.chunks(188).filter(|packet| !is_table(packet)).collect::<Vec<_>>().concat()),
        ("time codes", stream.chunks(188).flat_map(|packet| [&[0; 4], packet].concat()).collect()),
        ("junk", [&stream[100..1880], &noise(2, 999), &stream[1880..]].concat()),
    ];
    for (name, bytes) in forms {
        assert_same_frames(&folder.put("in", bytes).frames("in"), &expected, 0.0, name);
    }
    folder.run("strip out.ts -o no.mpg").exits(2).says("transport stream").says("ffmpeg -i");
    folder.put("tables.ts", stream.chunks(188).filter(|packet| is_table(packet)).collect::<Vec<_>>().concat());
    folder.run("extract tables.ts").exits(1).says("transport stream with no DVB teletext");
}

#[test]
fn subtitle_pages_make_room_for_one_another_and_for_other_teletext() {
    let folder = with_videos();
    folder.put("a.srt", SRT).put("b.srt", SRT.replace("42", "Other")).put("old.mpg", recording(Video::default()));
    folder.run("embed old.mpg --replace --vbi a.srt -p 888 --vbi b.srt -p 889 --vbi old.mpg -o out.mpg").ok();
    folder.run("extract out.mpg -f srt -p 888").ok().prints("00:00:02,200 --> 00:00:02,920\n42\n");
    // Within a magazine one page goes at a time, and each needs a field to be erased.
    folder.run("extract out.mpg -f srt -p 889").ok().prints("00:00:02,240 --> 00:00:02,920\nOther\n");
    folder.run("embed pal.mpg --vbi a.srt -o alone.mpg").ok().says("embedded 75 frames");
}
