//! SRT and WebVTT to one another and to transcripts, and their encodings.

use ivtv_vbi_testkit::{files_in, shared, testdata};

use crate::support::*;

fn srt(texts: &[&str]) -> String {
    let cue = |(at, text)| format!("{}\n00:{at:02}:01,001 --> 00:{at:02}:02,999\n{text}\n\n", at + 1);
    texts.iter().enumerate().map(cue).collect()
}

fn convert(text: impl Into<Vec<u8>>, options: &str) -> Run {
    Folder::new().pipe(&format!("extract - -f {options}"), text).ok()
}

#[test]
fn srt_comes_back_from_webvtt_with_every_character_and_style() {
    let original = srt(&[
        "8 € 你好 שלום 🙂 a row that is much longer than any service could ever show\n2\n3\n4\n5\n6",
        "<b>bold <i>both\nrows</i></b> un<u>der</u> <s>gone</s>",
        "{\\an7}<font color=\"#ff8800\">orange</font> <font color=\"#00ff00\">lime</font> <font color=\"green\">green</font>",
        "{\\an8}<font face=\"Times New Roman\"><font size=\"18\">big</font></font>",
        "<laughs> 1 < 2 & 3 --> 4\u{a0}km {x:y}",
        "&lt;i&gt; is a tag, and &amp;amp; an entity",
    ]);
    let vtt = convert(original.clone(), "vtt")
        .prints("WEBVTT\n\nSTYLE\n")
        .prints("::cue(.color-ff8800) { color: #ff8800 }\n")
        .prints("00:02:01.001 --> 00:02:02.999 line:10% align:left\n<c.color-ff8800>orange</c> <c.lime>lime</c>")
        .prints("&lt;laughs&gt; 1 &lt; 2 &amp; 3 --&gt; 4&nbsp;km");
    let back = convert(vtt.text(), "srt");
    assert_eq!(back.text(), original);
    assert!(!(vtt.stderr.clone() + &back.stderr).contains("warning"), "{}{}", vtt.stderr, back.stderr);
    assert_eq!(convert(vtt.text(), "vtt").text(), vtt.text());
}

#[test]
fn what_srt_cannot_hold_is_told_once() {
    let vtt = "WEBVTT\n\n00:00:01.000 --> 00:00:03.000 position:20%\n<v Ann>One</v>\n\n00:00:02.000 --> 00:00:02.010\n<v Bob><c.loud>Two</c></v>\n\n";
    assert_eq!(convert(vtt, "vtt").text(), vtt);
    let run = convert(vtt, "srt").says("line 3: some markup");
    assert_eq!(run.text(), "1\n00:00:01,000 --> 00:00:03,000\nOne\n\n2\n00:00:02,000 --> 00:00:02,010\nTwo\n\n");
    assert_eq!(run.stderr.matches("warning").count(), 1);
}

#[test]
fn a_service_is_used_only_when_asked_for() {
    let text = srt(&["你 <b>x</b>\u{1b}[2J"]);
    convert(text.clone(), "srt").prints("01,001 --> 00:00:02,999\n你 <b>x</b>[2J\n");
    for (options, track) in [("--channel cc2", "CC2"), ("-p 777", "page 777"), ("--system 525", "CC1")] {
        convert(text.clone(), &format!("srt {options}")).prints("\nNi x[2J\n").says(track).says("cannot be carried");
    }
}

#[test]
fn entities_are_read_by_name_and_number() {
    let text = srt(&["Caf&eacute; &hellip; it&rsquo;s &Aring;&#229;&#xE5; it&#146;s R&D; &nosuch;"]);
    convert(text, "srt").prints("\nCafé … it’s Ååå it’s R&D; &nosuch;\n");
}

#[test]
fn a_time_in_a_cue_s_text_is_text() {
    let texts = ["At 00:18:04,500 -->\nwe left", "00:18:04,500 -->\nnow", "See\n00:18:04,500 is the time", "Last"];
    for spacing in ["\n", "\n\n"] {
        let texts = texts.iter().filter(|text| spacing == "\n" || !text.contains("now"));
        let texts: Vec<_> = texts.copied().collect();
        let run = convert(srt(&texts).replace('\n', spacing), "transcript --strict");
        assert_eq!(
            run.text(),
            texts.iter().map(|text| text.replace('\n', " ")).collect::<Vec<_>>().join("\n\n") + "\n"
        );
    }
    for broken in
        ["00:01:0x,001 --> 00:01:02,999", "00:01:01,001 --> soon", "00:01:01,001 to 00:01:02,999", "00:01:01,001 -->"]
    {
        let text = srt(&["One", "Two", "Three"]).replace("00:01:01,001 --> 00:01:02,999", broken);
        assert_eq!(
            convert(text, "transcript").says("line 6: the cue is left out").text(),
            "One\n\nThree\n",
            "{broken}"
        );
    }
}

/// Cues that follow one another from 3 s on, each with its length in milliseconds.
fn back_to_back(cues: impl Iterator<Item = (u32, String)>) -> String {
    let time = |millis: u32| format!("00:{:02}:{:02},{:03}", millis / 60_000, millis / 1000 % 60, millis % 1000);
    let mut end = 3000;
    let cue = |(length, text)| {
        end += length;
        format!("{} --> {}\n{text}\n\n", time(end - length), time(end))
    };
    cues.map(cue).collect()
}

#[test]
fn a_cue_shorter_than_a_frame_is_no_overlap() {
    let texts = [(2000, "One\nTwo"), (10, "Two"), (2000, "Two\nThree"), (10, "Flash"), (2000, "Four")];
    let text = back_to_back(texts.into_iter().map(|(length, text)| (length, text.into())));
    for service in ["--channel cc1", "-p 888"] {
        let run = convert(text.clone(), &format!("srt {service}"));
        assert_eq!(words(&cues(&run.text())), ["One Two", "Two Three", "Flash", "Four"], "{service}");
        assert!(!run.stderr.contains("overlap"), "{}", run.stderr);
    }
}

#[test]
fn lateness_does_not_add_up() {
    for (service, length) in [("--channel cc1", 500), ("--channel cc1", 10), ("-p 888", 40), ("-p 888", 10)] {
        let count = 20_000 / length;
        let text = back_to_back(
            (0..count).map(|at| (length, format!("Cue {at} has far too many words"))).chain([(2000, "End".into())]),
        );
        let run = convert(text, &format!("srt {service}")).says("the cue is left out: the text comes faster");
        let last = cues(&run.text()).pop().unwrap();
        assert!(last.words == "End" && last.start < 23.0 + 6.0, "{service} {length}: {last:?}");
    }
}

/// The bytes of an SRT file whose last cue is `text`, after a lot of English.
fn ending_in(text: &[u8]) -> Vec<u8> {
    [srt(&["Who left the gate open?"; 40]).as_bytes(), b"41\n01:00:00,000 --> 01:00:01,000\n", text, b"\n"].concat()
}

#[test]
fn thin_evidence_means_windows_1252_and_a_warning() {
    let cases: [(&[u8], &str); 4] = [
        (b"It costs \xa35, or \xa310.", "It costs £5, or £10."),
        (b"How na\xefve.", "How naïve."),
        // These cannot be Windows-1252.
        (b"\xcf\xf0\xe8\xe2\xe5\xf2, \xea\xe0\xea \xe4\xe5\xeb\xe0?", "Привет, как дела?"),
        (b"Mo\xbfe by\xe6 ma\xb3y, prosz\xea.", "Może być mały, proszę."),
    ];
    for (bytes, text) in cases {
        convert(ending_in(bytes), "srt").prints(text).says("warning: standard input: line 163: ").says("with doubt");
    }
}

#[test]
fn a_stray_legacy_line_is_read_in_the_language_of_the_rest() {
    let cases: [(&str, &[u8], &str); 3] = [
        ("Voilà le café.", b"Tr\xe8s bien.", "Très bien."),
        ("Dobrý večer.", b"Ve\xe8er.", "Večer."),
        ("Да, конечно.", b"\xc4\xe0.", "Да."),
    ];
    for (sound, stray, text) in cases {
        for mark in ["", "\u{feff}"] {
            let file = [
                mark.as_bytes(),
                srt(&[sound]).replace('\n', "\r\n").as_bytes(),
                b"2\r\n00:01:00,000 --> 00:01:01,000\r\n",
                stray,
                b"\r\n",
            ]
            .concat();
            convert(file, "srt --strict").prints(sound).prints(text).says("line 7: unlike the rest");
        }
    }
    // The other way round. In Windows-1252, the last line is valid UTF-8 by chance.
    let legacy =
        [&b"Tr\xe8s bien, au caf\xe9.\n".repeat(30)[..], "Un café.\n".as_bytes(), b"\xabCAF\xc9\xbb\nCAF\xc9\x85"]
            .concat();
    convert(ending_in(&legacy), "srt").prints("café.\nUn café.\n«CAFÉ»\nCAFÉ…\n");
    let cut = srt(&["café", "thé"]);
    convert(&cut.as_bytes()[..cut.len() - 3], "srt").says("line 6: the cue has bytes that are not valid text");
}

#[test]
fn dos_and_mac_code_pages_go_by_their_usual_names() {
    let cases: [(&[&str], &[u8], &str); 6] = [
        (&["cp437", "IBM437", "437"], b"Gr\x81\xe1e \x9b", "Grüße ¢"),
        (&["cp850", "ibm-850", "DOS-850"], b"Gr\x81\xe1e \x9b", "Grüße ø"),
        (&["cp852"], b"ma\x88y", "mały"),
        (&["cp866"], b"\x84\xa0", "Да"),
        (&["macroman", "mac_roman", "macintosh", "x-mac-roman"], b"caf\x8e", "café"),
        (&["MacCentralEurope", "mac-latin2", "x-mac-ce"], b"ma\xb8y", "mały"),
    ];
    for (names, bytes, text) in cases {
        names.iter().for_each(|name| _ = convert(ending_in(bytes), &format!("srt --encoding {name}")).prints(text));
    }
    // Unnamed, they are misread, but never in silence.
    let german = b"Gr\x81\xe1e f\x81r sch\x94ne M\x84dchen: K\x84se, \x99l, Br\x94tchen, M\x81sli, w\x84hrend B\x84ren h\x94ren, k\x94nnen";
    convert(ending_in(german), "srt").says("with doubt");
}

#[test]
fn a_transcript_has_each_word_once_in_paragraphs() {
    let cues = [
        ("00.000", "02.000", "<i>row one</i>"),
        ("02.000", "02.010", "row one"),
        ("02.010", "04.000", "row one\nrow two"),
        ("04.000", "04.400", "row two\nand"),
        ("04.400", "06.000", "row two\nand three."),
        ("06.000", "07.000", "No."),
        ("07.000", "08.000", "No."),
        ("11.000", "12.000", "After a pause"),
        ("15.000", "16.000", "it goes on. &gt;&gt; Who?"),
    ];
    let vtt: String = cues.iter().map(|(start, end, text)| format!("00:{start} --> 00:{end}\n{text}\n\n")).collect();
    assert_eq!(
        convert(format!("WEBVTT\n\n{vtt}"), "transcript").text(),
        "row one row two and three. No. No.\n\nAfter a pause it goes on.\n\n>> Who?\n"
    );

    let folder = Folder::new();
    let expected = "Hello from between the pictures! Café, señor? ♪ Good night.\n";
    for name in ["pal", "ntsc"] {
        folder.copy("in.mpg", testdata(&format!("{name}.mpg")));
        assert_eq!(folder.run("extract in.mpg -f transcript").ok().text(), expected);
    }
    folder.run("extract in.mpg -f transcript --all").ok();
    assert_eq!(folder.text("in.cc1.txt"), expected);
    folder.run("extract in.mpg -o lines.txt").ok().says("frames");
}

#[test]
#[ignore = "needs ../shared"]
fn files_of_words_give_their_cues() {
    let names = [
        "no-parity.scc",
        "frame-30.scc",
        "field-2.scc",
        "english-1252-naive.srt",
        "english-1252-pound.srt",
        "two-encodings.srt",
        "entities.srt",
        "any-script.srt",
        "arrow-in-text.srt",
    ];
    for name in names {
        let path = shared(&format!("words/{name}"));
        let found = cues(&convert(std::fs::read(&path).unwrap(), "srt --strict").text());
        let expected = std::fs::read_to_string(path.with_extension("cues")).unwrap();
        assert_eq!(words(&found), expected.lines().collect::<Vec<_>>(), "{name}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn rolling_cues_neither_double_nor_fall_behind() {
    let vtt = std::fs::read(shared("words/rolling.vtt")).unwrap();
    let rows: Vec<_> = (0..120).map(|number| format!("row number {number} of a long talk about mills")).collect();
    let transcript = convert(vtt.clone(), "transcript").text();
    assert_eq!(transcript.split_whitespace().collect::<Vec<_>>().join(" "), rows.join(" "));
    for service in ["--channel cc1", "-p 888"] {
        let found = cues(&convert(vtt.clone(), &format!("srt {service}")).text());
        assert!((found.last().unwrap().end - 271.0).abs() < 0.1, "{service}: {:?}", found.last());
        assert!(found.iter().all(|cue| rows.iter().all(|row| cue.words.matches(row).count() < 2)), "{service}");
    }
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn ffmpeg_reads_the_same_cues_from_our_webvtt() {
    let folder = Folder::new();
    for file in files_in(&shared("subtitles"), &["srt"]) {
        let run = folder.copy("in", &file).run("extract in --force -o out.vtt").ok();
        assert!(!run.stderr.contains("with doubt"), "{file:?}");
        let ours = folder.run("extract in -f srt").ok().text();
        assert_eq!(cues(&folder.run("extract out.vtt -f srt").text()), cues(&ours), "{file:?}");
        if !file.ends_with("pysrt-capability_tester.srt") {
            assert_eq!(cues(&folder.ffmpeg("-i out.vtt -f srt -").text()), cues(&ours), "{file:?}");
        }
    }
}

/// Each cue of the SRT that `text` gives, as its seconds and words, and what was said.
fn timed(text: impl Into<Vec<u8>>) -> (String, String) {
    let run = Folder::new().pipe("extract - -f srt", text).ok();
    let brief = |cue: &Cue| format!("{}-{} {}", cue.start, cue.end, cue.words);
    (cues(&run.text()).iter().map(brief).collect::<Vec<_>>().join("|"), run.stderr)
}

#[test]
fn a_cue_across_zero_starts_at_zero() {
    let srt = "1\n-00:00:09,000 --> -00:00:08,000\nGone\n\n2\n-00:00:01,500 --> 00:00:02,000\nKept\n";
    for text in [srt.into(), format!("WEBVTT\n\n{}", srt.replace(',', "."))] {
        let (found, said) = timed(text);
        assert!(found == "0-2 Kept" && said.contains("left out 1 cue before the start"), "{found} {said}");
    }
    Folder::new().pipe("extract - -f srt --delay 2", srt).prints("00:00:00,500 --> 00:00:04,000");
}

/// An HLS segment with no final line end. Each cue lasts two seconds.
fn segment(pts: u64, local: u32, cues: &[(u32, &str)]) -> String {
    let cue = |(start, text): &(u32, &str)| format!("\n\n00:{start:02}.000 --> 00:{:02}.000\n{text}", start + 2);
    format!(
        "WEBVTT\nX-TIMESTAMP-MAP=LOCAL:00:00:{local:02}.000,MPEGTS:{pts}{}",
        cues.iter().map(cue).collect::<String>()
    )
}

#[test]
fn joined_segments_give_each_cue_once_at_its_time() {
    // The second of these wraps at 33 bits.
    for first in [900_000, (1 << 33) - 300_000] {
        let at = |seconds: u64| (first + seconds * 90_000) % (1 << 33);
        let segments = [
            segment(at(0), 0, &[(1, "One"), (5, "Two")]),
            segment(at(4), 0, &[(1, "Two"), (3, "Two")]),
            segment(at(8), 0, &[]),
            segment(at(12), 30, &[(31, "One"), (34, "WEBVTT")]),
            segment(at(20), 0, &[(0, "Not WEBVTT")]),
        ];
        for joint in ["", "\n", "\n\n", "\u{feff}", "\n\u{feff}"] {
            for header in ["WEBVTT\nX", "WEBVTT - News\nX", "WEBVTT\nKind: captions\nX"] {
                let text = segments.each_ref().map(|segment| segment.replacen("WEBVTT\nX", header, 1)).join(joint);
                let (found, said) = timed(text);
                assert_eq!(
                    found, "1-3 One|5-7 Two|7-9 Two|13-15 One|16-18 WEBVTT|20-22 Not WEBVTT",
                    "{joint:?} {header:?}"
                );
                assert!(!said.contains("warning"), "{said}");
            }
        }
    }
}

#[test]
fn doubtful_joins_are_warned_of() {
    let plain = |start: u32| format!("WEBVTT\n\n00:0{start}.000 --> 00:09.000\nCue {start}\n");
    let mapped = |start| segment(900_000, 0, &[(start, "Mapped")]) + "\n";
    for (text, cues, warning) in [
        (plain(1) + &plain(2), "1-9 Cue 1|2-9 Cue 2", "line 5: WEBVTT is taken for the start of another file"),
        (mapped(1) + &plain(2), "1-3 Mapped|2-9 Cue 2", "line 8: this segment has no X-TIMESTAMP-MAP"),
        (mapped(1) + &mapped(4).replace("900000", "x"), "1-3 Mapped|4-6 Mapped", "line 7: X-TIMESTAMP-MAP lacks"),
    ] {
        let (found, said) = timed(text);
        assert!(found == cues && said.contains(warning), "{found} {said}");
    }
    // Within one file, a cue that comes twice is meant to.
    assert_eq!(timed(segment(0, 0, &[(1, "Echo"), (1, "Echo")])).0, "1-3 Echo|1-3 Echo");
}

#[test]
#[ignore = "needs ../shared"]
fn the_given_joins_have_the_right_cues() {
    let (market, mill) = ("Market gate river train ferry", "Mill ferry rain train river");
    for (name, expected) in [
        ("glued.vtt", format!("1-3 {market}|5-7 {mill}|9-11 {mill}")),
        ("repeated.vtt", format!("1-3 {market}|5-7 {mill}|9-11 {mill}")),
        ("maps.vtt", format!("1-3 {market}|7-9 {mill}|13-15 Late choir north train lamp")),
        ("negative.srt", format!("0-2 {market}|4-6 {mill}")),
    ] {
        assert_eq!(timed(std::fs::read(shared(&format!("pages/{name}"))).unwrap()).0, expected, "{name}");
    }
}
