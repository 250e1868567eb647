//! Subtitles, pages and programme data from the project's own recordings.

use ivtv_vbi_testkit::{Video, testdata};
use serde_json::json;

use crate::support::*;

fn with_testdata() -> Folder {
    let folder = Folder::new();
    for name in ["pal.mpg", "ntsc.mpg", "subtitles.srt"] {
        folder.copy(name, testdata(name));
    }
    folder
}

#[test]
fn both_systems_give_their_subtitles_with_no_option() {
    let folder = with_testdata();
    let expected = cues(&folder.text("subtitles.srt"));
    for (name, track) in [("pal", "page 888"), ("ntsc", "CC1")] {
        folder.run(&format!("extract {name}.mpg -o {name}.srt")).ok().says(&format!("3 cues from {track}"));
        let found = cues(&folder.text(&format!("{name}.srt")));
        assert_eq!(words(&found), words(&expected));
        assert!(found.iter().zip(&expected).all(|(found, expected)| {
            (found.start - expected.start).abs() < 0.02 && (found.end - expected.end).abs() < 0.02
        }));
        folder
            .pipe("extract - -f srt", folder.get(&format!("{name}.mpg")))
            .ok()
            .prints("<font color=\"#ffff00\">Good night.</font>");
    }
    folder
        .run("extract ntsc.mpg -f vtt")
        .ok()
        .prints("00:00:03.003 --> 00:00:04.404 line:84% position:32% align:left\n<i>Café, señor?</i> ♪\n");
}

#[test]
fn text_from_a_recording_stays_text() {
    let folder = with_testdata();
    folder
        .pipe("extract - --channel cc1 -f vtt", "00:00:02,000 --> 00:00:03,000\n&lt;i&gt; a &amp; b --> c\u{1b}")
        .ok()
        .prints("\n&lt;i&gt; a &amp; b --&gt; c\n");
    folder.copy("<b>.mpg", folder.path("pal.mpg")).run("pages <b>.mpg -o pages.html").ok().says("3 pages");
    let html = folder.text("pages.html");
    assert!(
        html.contains("Subtitles &lt;for&gt; this &amp; that")
            && html.contains("<title>&lt;b&gt;.mpg")
            && html.contains("href=\"#p101\">101</a>")
    );
}

#[test]
fn other_tracks_are_named_and_all_are_written() {
    let folder = with_testdata();
    folder
        .put("video.mpg", Video { frames: 200, ..ntsc() }.bytes())
        .put("french.srt", "00:00:02,000 --> 00:00:03,000\nBonjour");
    folder.run("embed video.mpg --vbi subtitles.srt --channel cc3 --vbi french.srt --channel cc1 -o two.mpg").ok();
    folder
        .run("extract two.mpg -f srt")
        .ok()
        .prints("Good night")
        .says("chose CC3; there are also subtitles on CC1 (1 cue; --channel cc1)");
    folder.run("extract two.mpg -f srt --channel CC1").ok().prints("Bonjour");
    folder.run("extract two.mpg -f srt --channel cc2").exits(1).says("CC2 has no subtitles, but there are some on CC1");
    folder.run("extract pal.mpg -f srt -p 889").exits(1).says("page 888 (3 cues; -p 888)");
    folder.run("extract two.mpg pal.mpg --all --out-dir out").ok();
    assert_eq!(
        [1, 3, 3],
        ["two.cc1", "two.cc3", "pal.p888"].map(|name| cues(&folder.text(&format!("out/{name}.srt"))).len())
    );
}

#[test]
fn info_tells_the_content_and_ends_with_the_command() {
    let folder = with_testdata();
    let pal = folder
        .run("info pal.mpg")
        .ok()
        .prints("page 888: 3 cues")
        .prints("3 pages")
        .prints("CNI 0x5A5, 1 January 12:00, stereo");
    assert!(pal.text().ends_with("ivtv-vbi extract pal.mpg -o pal.srt\n"));
    assert_eq!(folder.run("info pal.mpg --json").json()["wss"][0]["aspect"], "4:3");
    let ntsc = folder.run("info ntsc.mpg --json").ok().json();
    assert_eq!(
        json!([ntsc["subtitles"], ntsc["xds"][0]["value"]]),
        json!([[{"channel": "cc1", "cues": 3, "default": true}], "Test card"])
    );
}

#[test]
fn text_output_gives_the_meaning_of_each_line() {
    let folder = with_testdata();
    folder
        .run("extract ntsc.mpg")
        .ok()
        .prints("00:00:01.201 1 21 cc       942f CC1 end of caption\n")
        .prints("XDS end: programme \"Test card\"");
    folder
        .run("extract pal.mpg")
        .ok()
        .prints("1 23 wss      0800 4:3\n")
        .prints("teletext 8/0 page 888.0000 erase subtitle");
}

#[test]
fn pages_are_listed_and_drawn() {
    let folder = with_testdata();
    folder.run("pages pal.mpg").ok().prints("101               Four services\n888  subtitles\n");
    let plain = folder.run("pages pal.mpg -p 100").ok().prints("  Read it, write it, capture it\n\n").text();
    assert!(plain.is_ascii() && !plain.contains('\x1b') && plain.lines().count() == 25);
    let mut colored = folder.command(std::process::Command::new(BINARY), "pages pal.mpg -p 100");
    colored.env("CLICOLOR_FORCE", "1").env_remove("NO_COLOR");
    Run::of(colored, []).ok().prints("\x1b[38;5;21;48;5;16m🬂🬂");
    folder.run("pages pal.mpg -p 555").exits(1).says("no page 555");
    folder.run("pages ntsc.mpg").exits(1).says("no teletext");
}

#[test]
fn every_subcommand_has_an_example_a_manual_and_completions() {
    let folder = Folder::new();
    let (manual, completions) = (folder.run("man").ok().text(), folder.run("completions bash").ok().text());
    for name in
        ["info", "extract", "embed", "strip", "repair", "pages", "probe", "capture", "play", "completions", "man"]
    {
        folder.run(&format!("{name} --help")).ok().prints(&format!("\n  ivtv-vbi {name}"));
        assert!(manual.contains(&format!(".SH {}\n", name.to_uppercase())) && completions.contains(name), "{name}");
    }
}
