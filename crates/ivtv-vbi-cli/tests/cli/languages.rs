//! Languages, and what a transport stream's tables say of its pages.

use ivtv_vbi_testkit::testdata;

use crate::support::*;

#[test]
fn a_language_that_is_given_labels_the_file_for_players() {
    let folder = Folder::new();
    folder.copy("show.mpg", testdata("ntsc.mpg")).copy("film.srt", testdata("subtitles.srt"));
    folder.run("extract show.mpg --beside --language en").ok().says("3 cues from CC1 (eng)");
    folder.run("extract show.mpg --beside --all --language ger").ok();
    folder.run("extract film.srt --beside -f vtt --language pt-BR").ok();
    assert_eq!(folder.names(), ["film.por.vtt", "film.srt", "show.cc1.ger.srt", "show.eng.srt", "show.mpg"]);
    for code in ["english", "xx", "../", "und"] {
        folder.run(&format!("extract show.mpg --beside --language {code}")).exits(2).says("ISO 639");
    }
}
