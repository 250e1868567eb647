//! Whatever a cue's markup, conversion between subtitle files keeps its text.

use ivtv_vbi_formats::{Format, Options, Reader, convert_cues};
use ivtv_vbi_testkit::noise;

const PIECES: [&str; 40] = [
    "a",
    "é",
    "你",
    " ",
    "\nb",
    "<",
    ">",
    "&",
    ";",
    "{",
    "}",
    "\\",
    "N",
    "i",
    "/",
    "-->",
    "1",
    ":",
    "<i>",
    "</i>",
    "<b>",
    "</b>",
    "<font color=red>",
    "<font face='A }' size=\"+1\">",
    "</font>",
    "<c.x.bg_blue>",
    "</c>",
    "<v A-->",
    "<br>",
    "<x>",
    "</x>",
    "&lt;",
    "&gt;",
    "&amp;",
    "&#123;",
    "&nbsp;",
    "{\\an8}",
    "{\\i1\\c&HFF&}",
    "{\\r}",
    "00:00:01,000",
];

fn convert(text: &str, from: Format, to: Format) -> String {
    let mut reader = Reader::new(text.as_bytes(), from, &Options::default()).unwrap();
    let mut out = Vec::new();
    convert_cues(&mut reader, to, &mut out).unwrap().unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn any_markup_keeps_its_words_through_both_formats() {
    for seed in 0..3000 {
        let text: String = noise(seed, 12).iter().map(|&byte| PIECES[usize::from(byte) % PIECES.len()]).collect();
        let original = format!("1\n00:00:01,000 --> 00:00:02,000\nx{text}\n\n2\n00:00:03,000 --> 00:00:04,000\nEnd\n");
        let words = convert(&original, Format::Srt, Format::Transcript);
        assert!(words.starts_with('x') && words.ends_with("End\n"), "{text:?}: {words:?}");
        let vtt = convert(&original, Format::Srt, Format::Vtt);
        assert_eq!(convert(&vtt, Format::Vtt, Format::Transcript), words, "{text:?}: {vtt:?}");
        assert_eq!(vtt.matches("-->").count(), 2, "{text:?}: {vtt:?}");
        let srt = convert(&vtt, Format::Vtt, Format::Srt);
        assert_eq!(convert(&srt, Format::Srt, Format::Transcript), words, "{text:?}: {srt:?}");
    }
}
