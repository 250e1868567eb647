//! Captions inside MPEG-2 video.

use ivtv_vbi_testkit::{CaptionForm, Scan, Video, flatten, pes, shared};

use crate::support::{Folder, assert_same_frames, cues, json_lines, ntsc, words};

/// Three seconds with the pop-on caption "Hi" from frame 33 to frame 60.
fn greeting(video: Video, form: CaptionForm) -> Vec<u8> {
    let pair = |frame| match frame {
        30 => [0x94, 0x20],
        31 => [0x94, 0x70],
        32 => [0xc8, 0xe9],
        33 => [0x94, 0x2f],
        60 => [0x94, 0x2c],
        _ => [0x80, 0x80],
    };
    flatten(&video.captioned(&[form], |_, frame| [pair(frame), [0x80, 0x80]]).collect::<Vec<_>>())
}

#[test]
fn extract_info_and_embed_take_the_captions_of_a_dvd() {
    let folder = Folder::new();
    folder.put("dvd.vob", greeting(Video { scan: Scan::Pulldown, frames: 60, ..ntsc() }, CaptionForm::Dvd));
    let run = folder.pipe("extract - -f srt", folder.get("dvd.vob")).ok().says("the DVD captions in the video");
    run.prints("00:00:01,101 --> 00:00:02,002\nHi\n");
    let info = folder.run("info --json dvd.vob").ok().json();
    assert_eq!((&info["format"], &info["subtitles"][0]["cues"]), (&"video".into(), &1.into()));

    let run = folder.put("bare.mpg", ntsc().bytes()).run("embed bare.mpg --vbi dvd.vob -o card.mpg").ok();
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    assert_same_frames(&folder.frames("card.mpg"), &folder.frames("dvd.vob"), 0.0, "embedded");
    folder.run("extract bare.mpg --from video").exits(1).says("no captions found in the video");
    folder.run("extract dvd.vob -f video").exits(2);
}

#[test]
fn from_video_takes_the_captions_that_ivtv_vbi_wins_over() {
    let folder = Folder::new();
    folder.put("a53.mpg", greeting(ntsc(), CaptionForm::A53));
    folder.put("other.srt", "1\n00:00:01,000 --> 00:00:02,000\nOther\n");
    folder
        .run("embed a53.mpg --vbi other.srt -o both.mpg")
        .ok()
        .says("warning: a53.mpg: byte 14: the video already has A/53");
    folder.run("extract both.mpg -f srt").ok().prints("Other").says("A/53 captions too; --from video");
    folder.run("extract both.mpg -f srt --from video").ok().prints("Hi").says("--from ps");
}

#[test]
fn a_makers_own_form_of_captions_is_named_and_can_be_replaced() {
    let folder = Folder::new();
    folder.put("new.srt", "1\n00:00:01,000 --> 00:00:02,000\nNew\n");
    for (start, name) in [
        ([0x05, 0x02], "Dish Network"),
        ([0xbb, 0x02], "ReplayTV"),
        ([0x99, 0x02], "ReplayTV"),
        ([0x02, 0x09], "Divicom"),
    ] {
        let (mut video, block) = (greeting(ntsc(), CaptionForm::A53), [0, 0, 1, 0xb2, start[0], start[1]]);
        for at in 0..video.len() {
            if video[at..].starts_with(b"\0\0\x01\xb2GA") {
                video[at..at + 6].copy_from_slice(&block);
            }
        }
        for command in ["extract in.mpg -f srt", "remux in.mpg -o -"] {
            folder
                .put("in.mpg", &video)
                .run(command)
                .exits(1)
                .says(&format!("only {name} captions"))
                .says("CCExtractor");
        }
        folder.run("remux in.mpg --vbi new.srt -o -").exits(2).says(name);
        let copy = folder.run("remux in.mpg --vbi new.srt --replace -o -").ok().says("incomplete").stdout;
        assert!(!copy.windows(6).any(|bytes| bytes == block));
        folder.pipe("extract - -f srt", copy).ok().prints("New");
    }
}

#[test]
fn captions_are_not_read_across_a_lost_packet_of_video() {
    let mut packs: Vec<_> = ntsc().captioned(&[CaptionForm::A53], |_, _| [[0x80; 2]; 2]).collect();
    let cut = packs.iter_mut().find(|pack| pack.picture == Some(30)).unwrap();
    let end = cut.bytes.windows(4).position(|bytes| bytes == b"GA94").unwrap() + 8;
    let rest = cut.bytes.split_off(end);
    cut.bytes[18..20].copy_from_slice(&(end as u16 - 20).to_be_bytes());
    // The block's first pair is in a packet with a broken header, and the bytes after that look like one.
    let broken = [0, 0, 1, 0xe0, 0, 4, 0x80, 0, 0xff, 0];
    cut.bytes.extend([&broken[..], &pes(0xe0, None, None, &[b"\xc8\x49", &rest[2..]].concat())].concat());
    let text = Folder::new().pipe("extract - -f jsonl --from video", flatten(&packs)).ok().text();
    assert!(text.contains("8080") && !text.contains("c849"));
}

#[test]
fn bare_video_gives_the_captions_that_it_gives_in_a_container() {
    let (folder, stream) = (Folder::new(), greeting(Video { open_gop: true, ..ntsc() }, CaptionForm::A53));
    folder.put("in.m2v", crate::remuxed::elementary_stream(&stream, 0xe0)).put("in.mpg", stream);
    assert_same_frames(&folder.frames("in.m2v"), &folder.frames("in.mpg"), 0.0, "in.m2v");
    folder.run("extract in.m2v -f srt").ok().prints("00:00:01,101 --> 00:00:02,002\nHi\n");
}

fn digital(name: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(name, shared(&format!("digital/{name}")));
    folder
}

#[test]
#[ignore = "needs ../shared"]
fn a_broadcast_in_scte20_gives_its_roll_up() {
    let found = cues(&digital("scte20-480i.ts").run("extract scte20-480i.ts -f srt --strict").ok().text());
    // The last row is on screen when the file ends.
    let rows = ["BESIDES THE", "SPENDING AND THIS, IS THAT CAR", "MANUFACTURERS ARE ABOUT AS", "QUALIFIED TO BUILD AN"];
    assert_eq!(words(&found), rows);
}

#[test]
#[ignore = "needs ../shared"]
fn a53_from_ffmpeg_gives_the_cues_of_its_source() {
    let folder = digital("a53-by-ffmpeg.mpg");
    folder.copy("card.mpg", shared("recordings/ntsc-captions.mpg"));
    let [found, mut expected] =
        ["a53-by-ffmpeg.mpg", "card.mpg"].map(|name| cues(&folder.run(&format!("extract {name} -f srt")).ok().text()));
    expected.retain(|cue| cue.start < 30.0);
    assert_eq!((found.len(), words(&found)), (7, words(&expected)));
    assert_eq!(found[..6], expected[..6]);
    assert_eq!(found[6].start, expected[6].start);
}

#[test]
#[ignore = "needs ../shared"]
fn idle_broadcasts_and_fragments_give_pairs_but_no_cue() {
    let pairs = |name: &str, choice: &str| {
        let frames = json_lines(&digital(name).run(&format!("extract {name} -f jsonl {choice}")).ok().stdout);
        let lines = frames.iter().flat_map(|frame| frame["lines"].as_array().unwrap());
        lines.map(|line| format!("{}:{}", line["field"], line["data"].as_str().unwrap())).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(pairs("a53-720p-idle.ts", ""), "1:8080 2:8080 ".repeat(7) + "1:8080");
    // A new PMT moves the video from PID 0x1248 to 0x1256.
    for choice in ["", "--pid 0x1256"] {
        let expected =
            "1:8080 2:0185 1:8080 2:8f16 1:8080 2:54c2 1:7573 2:a843 1:ae80 2:4329 1:8080 2:2c20 1:8080 2:4570";
        assert_eq!(pairs("a53-tff-fragment.ts", choice), expected);
    }
    assert_eq!(pairs("a53-bff-fragment.ts", "--pid 0x51"), "1:8080 2:8080 1:8080 2:8080");
    for name in ["a53-720p-idle.ts", "a53-bff-fragment.ts"] {
        assert_eq!(digital(name).run(&format!("extract {name} -f srt")).exits(1).text(), "");
    }
    digital("a53-bff-fragment.ts").run("info a53-bff-fragment.ts").ok().prints("more on 0x51, 0x61 (--pid)");
}

#[test]
#[ignore = "needs ../shared and FFmpeg"]
fn h264_is_named_with_a_command_that_reads_it() {
    let folder = digital("h264-sei.ts");
    let run = folder.run("extract h264-sei.ts -f srt").exits(1).says("the video is H.264");
    let command = run.stderr.split_once(": ffmpeg ").unwrap().1;
    folder.ffmpeg(&command.replace('\'', "").replace("IN", "h264-sei.ts"));
    assert!(!cues(&folder.text("OUT.srt")).is_empty());
}

#[test]
#[ignore = "needs ../shared and FFmpeg"]
fn foreign_user_data_is_no_captions() {
    let folder = digital("nocc-field-rff-b.m2v");
    folder.copy("pal.ts", shared("digital/nocc-field-pal.ts"));
    folder.ffmpeg("-fflags +genpts -i nocc-field-rff-b.m2v -c copy fields.ts");
    for name in ["pal.ts", "fields.ts", "nocc-field-rff-b.m2v"] {
        folder.run(&format!("extract {name}")).exits(1);
        folder.run(&format!("extract {name} --from video")).exits(1).says("no captions found in the video");
    }
}

/// FFmpeg deals the pairs out anew for each rate, and its program streams stamp few pictures.
#[test]
#[ignore = "needs ../shared and FFmpeg"]
fn captions_keep_their_words_and_times_through_ffmpeg_at_other_rates() {
    let folder = digital("a53-by-ffmpeg.mpg");
    let expected = cues(&folder.run("extract a53-by-ffmpeg.mpg -f srt").ok().text());
    for (rate, name) in [("60000/1001", "fast.ts"), ("24000/1001", "film.vob"), ("30000/1001", "same.vob")] {
        folder.ffmpeg(&format!("-i a53-by-ffmpeg.mpg -an -vf scale=64:48,fps={rate} -c:v mpeg2video -bf 2 {name}"));
        let found = cues(&folder.run(&format!("extract {name} -f srt --strict")).ok().text());
        assert_eq!(words(&found), words(&expected), "{name}");
        for (found, expected) in found.iter().zip(&expected) {
            assert!((found.start - expected.start).abs() < 0.07, "{name}: {found:?} is not {expected:?}");
        }
    }
}
