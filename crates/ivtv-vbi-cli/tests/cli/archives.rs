//! What the owner of an archive needs to trust a run.

#![cfg(unix)]

use std::fs::{self, File, FileTimes, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use ivtv_vbi_testkit::{Video, flatten, testdata};

use crate::remuxed::{numbered_captions, with_sound};
use crate::safety::{finish, shell, start_and_hold};
use crate::support::*;
use crate::trees::{contents, with};

fn set_broadcast_time(folder: &Folder, name: &str) -> SystemTime {
    let time = UNIX_EPOCH + Duration::from_secs(1_100_000_000);
    File::open(folder.path(name)).unwrap().set_times(FileTimes::new().set_accessed(time).set_modified(time)).unwrap();
    time
}

fn modified(folder: &Folder, name: &str) -> SystemTime {
    folder.path(name).metadata().unwrap().modified().unwrap()
}

#[test]
fn a_batch_replaces_no_recording_but_a_copy_of_its_input() {
    let folder = with("tv/news.mpg tv/show.mpg out/placeholder");
    folder.copy("other.mpg", testdata("ntsc.mpg")).run("remux other.mpg -o other.ts").ok();
    folder.run("remux tv/show.mpg -o show.ts").ok();
    // The input may be a cut from the file that has its output's name.
    let longer = [folder.get("show.ts"), folder.get("other.ts")].concat();
    for kept in [folder.get("other.ts"), longer] {
        for (command, output) in [
            ("remux tv --beside", "tv/news.ts"),
            ("remux tv --out-dir out", "out/news.ts"),
            ("strip tv --out-dir out", "out/news.mpg"),
            ("repair tv --out-dir out", "out/news.mpg"),
            ("extract tv -f ps --out-dir out", "out/news.mpg"),
        ] {
            let run = folder.put(output, &kept).run(&format!("{command} --force")).exits(2);
            run.says(&format!("error: {output}: this ")).says("would lose").says("failed: tv/news.mpg\n");
            assert!(folder.get(output) == kept, "{command}");
        }
    }
    folder.run("remux tv/news.mpg -o tv/news.ts --force").ok();
}

#[test]
fn a_batch_keeps_the_broadcast_that_its_input_was_made_from() {
    let (folder, packs) = (with("tv/placeholder"), with_sound(ntsc(), numbered_captions));
    folder.put("whole.mpg", flatten(&packs)).run("remux whole.mpg -o tv/show.ts").ok();
    let (broadcast, silent) = (folder.get("tv/show.ts"), packs.into_iter().filter(|pack| pack.bytes[17] != 0xc0));
    folder
        .put("tv/show.mpg", flatten(&silent.collect::<Vec<_>>()))
        .run("remux tv --beside --force")
        .exits(2)
        .says("would lose");
    assert!(folder.get("tv/show.ts") == broadcast);
}

#[test]
fn copies_with_other_options_or_without_their_end_are_replaced_and_counted() {
    let (folder, later) = (with("tv/b.mpg"), Video { first_pts: 900_000, ..Video::default() });
    folder.put("tv/a.mpg", [recording(Video::default()), recording(later)].concat());
    assert!(!folder.run("remux tv --beside --force").ok().stderr.contains("replaced"));
    let whole = folder.get("tv/a.ts");
    let made_with = |flags: &str| folder.run(&format!("remux tv/a.mpg -o - {flags}")).ok().stdout;
    let stripped = folder.run("strip tv/a.mpg -o -").ok().stdout;
    let cut = whole[..whole.len() / 2].to_vec();
    for earlier in
        [made_with("--timeline stamps"), made_with("--wss 16:9 --aspect wss --replace"), stripped, cut, Vec::new()]
    {
        folder.put("tv/a.ts", earlier).run("remux tv --beside --force").ok().says("; --force replaced 2 files");
        assert!(folder.get("tv/a.ts") == whole);
    }
}

#[test]
fn a_batch_leaves_a_read_only_file_alone() {
    let folder = with("tv/a.mpg");
    folder.put("tv/a.mpg", recording(Video::default())).run("remux tv --beside").ok();
    folder.put("tv/a.jsonl", "edited");
    for (command, output) in [
        ("remux tv --beside --force --aspect wss", "tv/a.ts"),
        ("extract tv --beside -f jsonl --force", "tv/a.jsonl"),
        ("repair tv --in-place", "tv/a.mpg"),
    ] {
        fs::set_permissions(folder.path(output), Permissions::from_mode(0o444)).unwrap();
        let before = folder.get(output);
        folder.run(command).exits(2).says(&format!("{output}: the file is read-only"));
        assert!(folder.get(output) == before, "{command}");
    }
}

#[test]
fn copies_keep_the_time_of_the_recording() {
    let folder = with("tv/a.mpg");
    let broadcast = set_broadcast_time(&folder, "tv/a.mpg");
    for (command, output) in [
        ("remux tv/a.mpg -o a.ts", "a.ts"),
        ("remux tv --beside", "tv/a.ts"),
        ("repair tv/a.mpg -o a.mpg", "a.mpg"),
        ("strip - -o b.mpg <tv/a.mpg", "b.mpg"),
        ("strip tv --out-dir out", "out/a.mpg"),
        ("embed tv/a.mpg --replace --wss 4:3 -o c.mpg", "c.mpg"),
    ] {
        shell(&folder, &format!("\"$0\" {command}")).ok();
        assert_eq!(modified(&folder, output), broadcast, "{command}");
    }
    folder.run("extract tv/a.mpg -o a.srt").ok();
    assert!(modified(&folder, "a.srt") > broadcast);
}

#[test]
#[ignore = "needs strace"]
fn a_recording_is_synced_before_it_gets_its_name() {
    let folder = with("a.mpg");
    for command in ["remux a.mpg -o b.ts", "strip a.mpg -o b.mpg", "embed a.mpg --replace --wss 4:3 -o c.mpg"] {
        shell(&folder, &format!("strace -f -o calls -e trace=fsync,/^rename \"$0\" {command}")).ok();
        let calls = folder.text("calls");
        assert!(calls.find("fsync").unwrap() < calls.find("rename").unwrap(), "{calls}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn every_command_warns_of_an_input_that_is_open_for_writing() {
    let folder = with("tv/a.mpg tv/b.mpg");
    let while_recording = |args: &str| shell(&folder, &format!("exec 7>>tv/a.mpg; \"$0\" {args} 7>&-; exit $?"));
    let copies = ["remux tv/a.mpg", "strip tv/a.mpg", "repair tv/a.mpg", "embed tv/a.mpg --replace --wss 4:3"];
    for command in copies {
        while_recording(&format!("{command} -o out --strict")).exits(2).says("out: this would be incomplete");
        assert_eq!(folder.names(), ["tv"]);
    }
    let others = ["info tv/a.mpg", "info tv", "extract - <tv/a.mpg", "pages tv/a.mpg", "verify tv/a.mpg tv/b.mpg"];
    for command in copies.map(|command| format!("{command} -o out --force")).into_iter().chain(others.map(Into::into)) {
        let run = while_recording(&command).ok();
        assert_eq!(run.stderr.matches(": the file is open for writing").count(), 1, "{command}: {}", run.stderr);
    }
    for command in ["remux", "strip", "extract"] {
        let run = while_recording(&format!("{command} tv --out-dir {command}")).ok();
        run.says("incomplete: tv/a.mpg\n2 files: 1 done").says("1 incomplete");
    }
}

#[test]
fn a_copy_of_an_input_that_grows_is_incomplete() {
    let folder = Folder::new();
    folder.put("in.mpg", Video::default().bytes()).put("more", Video::default().bytes());
    let child = start_and_hold(&folder, "exec \"$0\" embed in.mpg --vbi - -o out.mpg");
    shell(&folder, "cat more >>in.mpg").ok();
    finish(child).ok().says("warning: in.mpg: the file changed while it was read").says("incomplete");
}

#[test]
fn a_run_ends_by_naming_the_files_that_need_a_look() {
    let folder = with("tv/done.mpg tv/good.mpg");
    folder.put("tv/a-empty.mpg", "").put("tv/bare.mpg", Video::default().bytes()).put("tv/done.ts", "");
    // Its sound is noise, which is left out.
    folder.put("tv/noise.mpg", recording(Video::default()));
    let run = folder.run("remux tv --beside --skip-existing").exits(2);
    let end = "passed over: tv/done.mpg (its output exists)\npassed over: tv/bare.mpg (no VBI)\n\
        incomplete: tv/noise.mpg\nfailed: tv/a-empty.mpg\n\
        error: 5 files: 1 done, 1 with no VBI, 1 failed, 1 incomplete, 1 skipped\n";
    assert!(run.stderr.ends_with(end), "{}", run.stderr);
    folder.run("info tv -q").exits(2).says("failed: tv/a-empty.mpg\n");
    folder.run("verify tv --beside").exits(1).says("incomplete: tv/bare.mpg (it has no copy)\n");
}

#[test]
fn a_good_file_gets_one_line_and_notes_come_once() {
    let folder = with("tv/a.mpg");
    folder.put("video.mpg", Video { frames: 150, ..Video::default() }.bytes()).copy("a.srt", testdata("subtitles.srt"));
    folder.run("embed video.mpg --vbi a.srt --vbi a.srt -p 777 -p 888 -o tv/a.mpg --force").ok();
    folder.put("tv/b.mpg", folder.get("tv/a.mpg"));
    let run = folder.run("extract tv --beside").ok().says("(and 1 more of this kind in the run)\n2 files");
    assert_eq!(run.stderr.matches("tv/b.mpg").count(), 1, "{}", run.stderr);
    let run = folder.run("extract tv --beside --all").ok().says("tv/b.p777.srt").says("tv/b.p888.srt");
    assert_eq!(run.stderr.matches("tv/b.mpg").count(), 1, "{}", run.stderr);
}

#[test]
fn a_dry_run_lists_the_plan_and_changes_nothing() {
    let folder = with("tv/a.mpg tv/b.mpg tv/c.mpg pages/placeholder");
    folder.copy("other.mpg", testdata("ntsc.mpg")).run("remux other.mpg -o tv/c.ts").ok();
    folder.run("remux tv/b.mpg -o tv/b.ts").ok();
    folder.put("tv/.ivtv-vbi-dead.part", "").put("tv/a.eng.srt", "").put("pages/P100.tti", "PN,10000\nOL,1,Hello");
    let before = contents(&folder.path(""));
    for (command, code, rows) in [
        (
            "remux tv --beside --force",
            2,
            "write      tv/a.mpg -> tv/a.ts\nreplace    tv/b.mpg -> tv/b.ts\nrefuse     tv/c.mpg\n",
        ),
        ("remux tv --beside --skip-existing", 0, "pass over  tv/c.mpg (its output exists)\nwrite      tv/a.mpg"),
        ("remux tv --beside", 2, "refuse     tv/b.mpg\n"),
        ("strip tv --out-dir out", 0, "write      tv/c.mpg -> out/c.mpg\n"),
        ("repair tv --in-place", 0, "replace    tv/a.mpg -> tv/a.mpg (if it needs repair)\n"),
        ("extract tv --beside", 0, "pass over  tv/b.ts (an earlier run may have written it)\n"),
        ("extract tv --beside --force", 0, "replace    tv/a.mpg -> tv/a.eng.srt (if an output gets that name)\n"),
        ("extract tv --beside --all", 0, "write      tv/a.mpg -> tv/a.TRACK.srt"),
        ("extract pages --from tti -o out.t42", 0, "write      pages -> out.t42\n"),
        ("extract pages --from tti -o pages/new.tti", 2, "refuse     pages\n"),
        ("strip missing.mpg -o out.mpg", 2, "refuse     missing.mpg\n"),
    ] {
        folder.run(&format!("{command} --dry-run")).exits(code).prints(rows).says("dry run of ");
        assert!(contents(&folder.path("")) == before && !folder.path("out").exists(), "{command}");
    }
}

#[test]
fn the_numbered_files_of_vdr_are_found() {
    let folder = with("rec/001.vdr rec/002.VDR");
    folder.put("rec/index.vdr", [0; 80]).put("rec/info.vdr", "T News").put("rec/marks.vdr", "");
    for command in ["info rec", "remux rec --out-dir out", "extract rec --beside"] {
        folder.run(command).ok().says("2 files: 2 done");
    }
}

#[test]
fn a_word_of_three_letters_is_no_language() {
    let folder = with("a.mpg b.mpg c.mpg");
    for name in ["a.ger.srt", "b.old.srt", "b.new.srt", "b.bak.srt"] {
        folder.put(name, "");
    }
    // A rare language is known only once the input has been read.
    folder.put("c.gsw.srt", "kept").run("extract c.mpg --beside --skip-existing --language gsw").ok().says("1 skipped");
    assert_eq!(folder.text("c.gsw.srt"), "kept");
    folder.run("extract a.mpg b.mpg --beside --skip-existing").ok().says("1 done").says("1 skipped");
    assert_eq!(cues(&folder.text("b.srt")).len(), 3);
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_utf8_stays_usable() {
    let folder = with("a.mpg");
    shell(&folder, r#"mkdir tv; cp a.mpg "$(printf 'tv/-l\047\351t\351 %%s.mpg')""#).ok();
    let hex = "74762f2d6c27e974e92025732e6d7067";
    assert_eq!(folder.run("info tv --json").ok().json()["file_hex"], hex);
    assert_eq!(folder.run("verify tv --beside --json").exits(1).json()["file_hex"], hex);
    assert!(folder.run("info a.mpg --json").ok().json().get("file_hex").is_none());
    let report = shell(&folder, "\"$0\" info tv/*").ok().text();
    let (_, command) = report.lines().last().unwrap().split_once("ivtv-vbi").unwrap();
    shell(&folder, &format!(r#""$0" {command} && test -s "$(printf './-l\047\351t\351 %%s.srt')""#)).ok();
}

#[test]
fn direction_marks_in_a_name_do_not_reach_the_terminal() {
    let (name, marks) = ("tv/a\u{202e}b\u{2066}\u{200f}.mpg", ['\u{202e}', '\u{2066}', '\u{200f}']);
    let folder = with(name);
    let alone = format!("info {name}");
    for command in
        [&alone, "info tv", "info tv --json", "remux tv --beside --dry-run", "remux tv --beside", "verify tv --beside"]
    {
        let run = folder.run(command).ok();
        let shown = run.text() + &run.stderr;
        assert!(shown.contains("202e") && !shown.contains(marks), "{command}: {shown}");
    }
    assert_eq!(folder.run(&format!("{alone} --json")).json()["file"], name);
}

#[test]
#[ignore = "needs root, a loop device, mkfs.exfat and exfat-fuse"]
fn on_exfat_a_file_is_known_in_any_letter_case() {
    struct Mount<'a>(&'a Folder);
    impl Drop for Mount<'_> {
        fn drop(&mut self) {
            let mut command = Command::new("sh");
            command.args(["-c", "umount disk; losetup -d $(cat device)"]);
            let _ = self.0.command(command, "").status();
        }
    }
    let folder = with("a.mpg");
    shell(&folder, "mkdir disk && truncate -s 16M image && mkfs.exfat image && losetup -f --show image >device").ok();
    let _mount = Mount(&folder);
    shell(&folder, "mount.exfat-fuse $(cat device) disk && mkdir disk/Tv && cp a.mpg disk/Tv/SHOW.mpg").ok();
    let broadcast = set_broadcast_time(&folder, "disk/Tv/SHOW.mpg");
    for (script, cause) in [
        ("\"$0\" extract disk/Tv/SHOW.mpg -o disk/Tv/SHOW.MPG --force", "this is the input"),
        ("\"$0\" extract disk/Tv/SHOW.mpg -o disk/tv/SHOW.mpg --force", "this is the input"),
        ("\"$0\" extract - -o disk/Tv/show.mpg --force <disk/Tv/SHOW.mpg", "this is the input"),
        ("\"$0\" extract disk/Tv/SHOW.MPG -f ps --beside --force", "this is the input"),
        ("\"$0\" repair disk/Tv/SHOW.mpg -o disk/Tv/SHOW.MPG --force", "in another letter case"),
        ("\"$0\" strip disk/Tv/SHOW.mpg -o - >>disk/Tv/show.mpg", "leads into an input"),
        ("\"$0\" verify disk/Tv/SHOW.mpg disk/Tv/SHOW.MPG", "the original itself"),
        ("exec 7>>disk/Tv/show.mpg; \"$0\" strip a.mpg -o disk/Tv/SHOW.mpg --force 7>&-; exit $?", "open for writing"),
    ] {
        shell(&folder, script).exits(2).says(cause);
        assert!(folder.get("disk/Tv/SHOW.mpg") == folder.get("a.mpg"), "{script}");
    }
    folder.run("remux disk --beside").ok();
    folder.run("remux disk --beside --force").ok().says("--force replaced 1 file");
    assert_eq!(modified(&folder, "disk/Tv/SHOW.ts"), broadcast);
    folder.run("repair disk/Tv/SHOW.mpg -o disk/Tv/SHOW.mpg --force").ok();
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_differ_in_case_are_two_files_where_the_disk_says_so() {
    let folder = with("show.mpg SHOW.MPG");
    folder.run("verify show.mpg SHOW.MPG").ok();
}
