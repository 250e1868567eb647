//! One command works through a whole archive.

#![cfg(unix)]

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, UNIX_EPOCH};

use ivtv_vbi_testkit::{Video, driver_pack, flatten, payload, splice, testdata};

use crate::support::*;

fn put(folder: &Folder, name: &str, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
    folder.put(name, bytes);
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(testdata(name)).unwrap()
}

/// A folder with a recording that has subtitles under each of the `names`.
pub(crate) fn with(names: &str) -> Folder {
    let folder = Folder::new();
    names.split(' ').for_each(|name| put(&folder, name, sample("pal.mpg")));
    folder
}

/// Every regular file under `root`, hidden ones too, by its path from there.
pub(crate) fn contents(root: &Path) -> BTreeMap<String, Vec<u8>> {
    let (mut files, mut folders) = (BTreeMap::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir().unwrap().map(Result::unwrap) {
            let (path, kind) = (entry.path(), entry.file_type().unwrap());
            if kind.is_dir() {
                folders.push(path);
            } else if kind.is_file() {
                files.insert(path.strip_prefix(root).unwrap().display().to_string(), fs::read(path).unwrap());
            }
        }
    }
    files
}

fn listing(folder: &Folder, name: &str) -> String {
    contents(&folder.path(name)).into_keys().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_folder_is_searched_to_any_depth_and_mirrored() {
    let folder =
        with("tv/s1/ep1.mpg tv/s2/ep1.MPG tv/a/b/c/d.Vob tv/old.nuv tv/notes.txt tv/._x.mpg far/away.mpeg other.mpg");
    let links =
        [("..", "tv/s1/up"), ("../..", "tv/s1/above"), ("s2", "tv/latest"), ("../far", "tv/disk2"), (".", "far/again")];
    for (target, link) in links.into_iter().chain([("round", "tv/round"), ("s1/ep1.mpg", "tv/Title.mpg")]) {
        symlink(target, folder.path(link)).unwrap();
    }
    folder.tool(Command::new("mkfifo"), "tv/fifo.mpg");
    folder.run("extract tv -f srt --out-dir subs").ok().says("6 files: 6 done, 0 with nothing to extract, 0 failed\n");
    assert_eq!(listing(&folder, "subs"), "Title.srt a/b/c/d.srt disk2/away.srt old.srt s1/ep1.srt s2/ep1.srt");
    assert_eq!(cues(&folder.text("subs/s2/ep1.srt")).len(), 3);
    for command in ["strip", "repair"] {
        folder.run(&format!("{command} tv/ --out-dir {command}")).ok();
        assert_eq!(listing(&folder, command), "Title.mpg a/b/c/d.Vob disk2/away.mpeg old.nuv s1/ep1.mpg s2/ep1.MPG");
        assert!(folder.get(&format!("{command}/old.nuv")) == folder.run(&format!("{command} other.mpg -o -")).stdout);
    }
}

#[test]
fn arguments_keep_as_much_of_their_paths_as_tells_them_apart() {
    let folder = with("a/s1/ep1.mpg a/s1/ep2.mpg a/s2/ep1.mpg b/s1/ep1.mpg");
    let cases = [
        ("a/s1/ep2.mpg a/s2/ep1.mpg", "ep1.srt ep2.srt"),
        ("a/s1/ep1.mpg a/s1/ep2.mpg a/s2/ep1.mpg", "s1/ep1.srt s1/ep2.srt s2/ep1.srt"),
        ("a/s1/ep1.mpg ./a/s1/ep1.mpg", "ep1.srt"),
        ("b/../a/s1/ep1.mpg a/s2/ep1.mpg", "s1/ep1.srt s2/ep1.srt"),
        ("a/s2 b/s1", "s1/ep1.srt s2/ep1.srt"),
        ("a/s1 b/s1", "a/s1/ep1.srt a/s1/ep2.srt b/s1/ep1.srt"),
        ("b b/s1", "b/s1/ep1.srt"),
        ("a/s1/.. b/s1/ep1.mpg", "a/s1/ep1.srt a/s1/ep2.srt a/s2/ep1.srt ep1.srt"),
    ];
    for (index, (inputs, expected)) in cases.into_iter().enumerate() {
        folder.run(&format!("extract {inputs} -f srt --out-dir {index}")).ok();
        assert_eq!(listing(&folder, &index.to_string()), expected, "{inputs}");
    }
}

#[test]
fn a_bad_file_stops_nothing_and_the_last_line_sums_up() {
    let folder = with("tv/a.mpg tv/a.vob tv/z.mpg");
    put(&folder, "tv/bare.mpg", Video::default().bytes());
    put(&folder, "tv/empty.mpg", "");
    symlink("gone", folder.path("tv/dangling.mpg")).unwrap();
    let run = folder.run("extract tv --beside").exits(2).says("tv/a.srt is already the output for tv/a.mpg");
    assert!(run.stderr.ends_with("6 files: 2 done, 1 with nothing to extract, 3 failed\n"), "{}", run.stderr);
    assert_eq!(listing(&folder, "tv"), "a.mpg a.srt a.vob bare.mpg empty.mpg z.mpg z.srt");

    fs::create_dir(folder.path("none")).unwrap();
    folder.run("info none").exits(1).says("none: no recordings found");
    folder.run("extract tv -o x.srt").exits(2).says("tv: a folder needs --out-dir or --beside");
    folder.run("repair tv/a.mpg tv/z.mpg -o x.mpg").exits(2).says("several inputs need --out-dir or --in-place");
    folder.run("strip tv").exits(2).says("-o or --out-dir");
    folder.run("extract - --beside").exits(2).says("standard input");
    for clash in
        ["extract tv --beside -o x", "repair tv --in-place --out-dir x", "strip tv --out-dir x --force --skip-existing"]
    {
        folder.run(clash).exits(2).says("cannot be used with");
    }
}

#[test]
fn no_batch_replaces_one_of_its_recordings() {
    let folder = with("a.mpg b.mpg sub/a.mpg sub/sub/a.mpg");
    put(&folder, "sub/a.mpg", recording(Video::default()));
    fs::create_dir(folder.path("links")).unwrap();
    symlink("../b.mpg", folder.path("links/a.srt")).unwrap();
    fs::hard_link(folder.path("b.mpg"), folder.path("links/a.mpg")).unwrap();
    let before = contents(&folder.path(""));
    for command in [
        "extract a.mpg b.mpg -f ps --out-dir . --force",
        "extract a.mpg b.mpg -f ps --out-dir . --skip-existing",
        "extract . -f ps --beside --force",
        "extract . -f ps --out-dir . --force",
        "extract a.mpg b.mpg -f srt --out-dir links --force",
        "extract . -f ps --out-dir sub --force",
        "strip a.mpg b.mpg --out-dir links --force",
        "repair a.mpg b.mpg --out-dir links --force",
        "strip . --out-dir sub --force",
        "strip sub --out-dir sub/sub --force",
    ] {
        let run = folder.run(command).exits(2);
        assert!(run.stderr.contains("would lose"), "{command}: {}", run.stderr);
        let after = contents(&folder.path(""));
        assert!(before.iter().all(|(name, bytes)| after[name] == *bytes), "{command}");
        after
            .keys()
            .filter(|&name| !before.contains_key(name))
            .for_each(|new| fs::remove_file(folder.path(new)).unwrap());
    }
    // Each onto itself loses nothing.
    folder.run("strip sub --out-dir sub --force").ok();
    assert!(folder.get("sub/a.mpg") == Video::default().bytes());
}

#[test]
fn a_second_run_does_not_pick_up_what_the_first_wrote() {
    let runs = [
        ("strip . --out-dir out", "", "out/tv/a.mpg out/tv/s/b.mpg tv/a.mpg tv/s/b.mpg"),
        ("strip tv --out-dir out", "out", "out/a.mpg out/s/b.mpg tv/a.mpg tv/s/b.mpg"),
        ("extract tv -f ps --out-dir tv/vbi", "", "tv/a.mpg tv/s/b.mpg tv/vbi/a.mpg tv/vbi/s/b.mpg"),
        ("extract tv -f dvb --beside", "", "tv/a.mpg tv/a.ts tv/s/b.mpg tv/s/b.ts"),
        ("extract tv -f srt --out-dir tv/s", "", "tv/a.mpg tv/s/a.srt tv/s/b.mpg tv/s/s/b.srt"),
    ];
    for (command, from_glob, expected) in runs {
        let folder = with("tv/a.mpg tv/s/b.mpg");
        for (more, summary) in [("", "2 done"), ("--skip-existing", "0 done"), ("--force", "2 done")] {
            let from_glob = if more.is_empty() { "" } else { from_glob };
            folder.run(&format!("{command} {from_glob} {more}")).ok().says(&format!("2 files: {summary}"));
            assert_eq!(listing(&folder, ""), expected, "{command} {more}");
        }
    }
}

#[test]
fn finished_files_are_skipped_without_being_read() {
    let runs = [
        ("extract tv --beside", "tv/a.b.srt"),
        ("extract tv --beside -f vtt", "tv/a.b.vtt"),
        ("extract tv --beside --all", "tv/a.b.p888.srt"),
        ("extract tv --out-dir out -f jsonl", "out/a.b.jsonl"),
        ("strip tv --out-dir out", "out/a.b.mpg"),
        ("repair tv --out-dir out", "out/a.b.mpg"),
    ];
    for (command, output) in runs {
        let folder = with("tv/a.b.mpg");
        folder.run(command).ok();
        folder.run(command).exits(2).says(&format!("{output}: the file exists"));
        folder.put("tv/a.b.mpg", "reading this would fail").put(output, "kept").copy("tv/a.mpg", testdata("pal.mpg"));
        folder.run(&format!("{command} --skip-existing")).ok().says("2 files: 1 done").says("0 failed, 1 skipped");
        folder.run(&format!("{command} --skip-existing")).ok().says("2 files: 0 done").says("0 failed, 2 skipped");
        assert_eq!(folder.text(output), "kept");
    }
    Folder::new().put("x.srt", "").run("extract missing.mpg -o x.srt --skip-existing").ok().says("skipped");
}

#[test]
fn subtitles_with_a_language_in_their_name_count_as_finished() {
    let folder = with("done.mpg new.mpg show.mpg show.old.mpg");
    for name in ["done.eng.srt", "new.eng.vtt", "new.cc1.srt", "new.backup.srt", "show.old.srt"] {
        folder.put(name, "");
    }
    folder.run("extract . --beside --skip-existing").ok().says("2 done").says("2 skipped");
    assert!(folder.path("new.srt").exists() && folder.path("show.srt").exists() && !folder.path("done.srt").exists());
}

#[test]
fn a_run_that_ended_between_two_tracks_writes_the_other() {
    let folder = Folder::new();
    folder.put("video.mpg", Video { frames: 150, ..Video::default() }.bytes()).copy("a.srt", testdata("subtitles.srt"));
    folder.run("embed video.mpg --vbi a.srt --vbi a.srt -p 777 -p 888 -o show.mpg").ok();
    // The second name cannot be taken, since it leads to a device that is always full.
    symlink("/dev/full", folder.path("show.p888.srt")).unwrap();
    let command = "extract show.mpg --all --beside --skip-existing";
    if cfg!(target_os = "linux") {
        folder.run(command).exits(2).says("show.p888.srt: cannot write");
        assert!(folder.path("show.p777.srt").exists());
    }
    fs::remove_file(folder.path("show.p888.srt")).unwrap();
    folder.run(command).ok().says("1 done");
    assert_eq!(folder.names(), ["a.srt", "show.mpg", "show.p777.srt", "show.p888.srt", "video.mpg"]);
    folder.run(command).ok().says("1 skipped");
}

#[test]
fn only_the_temporary_files_of_dead_runs_are_cleared_away() {
    let folder = with("a.mpg");
    folder.put(".ivtv-vbi-dead.part", "").put(".ivtv-vbi-live.part", "").put("download.part", "");
    let live = File::open(folder.path(".ivtv-vbi-live.part")).unwrap();
    live.lock().unwrap();
    folder.run("extract . --beside").ok();
    assert_eq!(folder.names(), [".ivtv-vbi-live.part", "a.mpg", "a.srt", "download.part"]);
}

#[test]
fn repair_in_place_touches_only_what_needs_it() {
    let folder = with("tv/sound.mpg");
    put(&folder, "tv/s1/driver.mpg", recording(Video::default()));
    put(&folder, "tv/bare.mpg", Video::default().bytes());
    put(&folder, "tv/junk.mpg", [&[b'x'; 99][..], &sample("pal.mpg")].concat());
    symlink("s1/driver.mpg", folder.path("tv/Title.mpg")).unwrap();
    let broadcast = UNIX_EPOCH + Duration::from_secs(1_100_000_000);
    File::open(folder.path("tv/s1/driver.mpg")).unwrap().set_modified(broadcast).unwrap();
    let repaired = folder.run("repair tv/s1/driver.mpg -o -").ok().stdout;
    let state =
        |name: &str| folder.path(name).metadata().map(|file| (file.ino(), file.ctime(), file.ctime_nsec())).unwrap();
    let untouched = || ["tv/sound.mpg", "tv/bare.mpg", "tv/junk.mpg"].map(state);
    let before = untouched();

    folder.run("repair tv --in-place").ok().says("4 files: 1 done, 1 with no VBI, 0 failed, 2 already sound");
    assert!(folder.get("tv/s1/driver.mpg") == repaired && folder.path("tv/Title.mpg").is_symlink());
    assert_eq!(folder.path("tv/s1/driver.mpg").metadata().unwrap().modified().unwrap(), broadcast);
    let once = state("tv/s1/driver.mpg");
    folder.run("repair tv --in-place").ok().says("0 done, 1 with no VBI, 0 failed, 3 already sound");
    folder.run("repair tv --in-place --strict").exits(2).says("tv/junk.mpg: the input is damaged");
    assert_eq!((untouched(), state("tv/s1/driver.mpg")), (before, once));
}

#[test]
fn info_on_many_files_is_a_catalogue() {
    let folder = with("tv/b/pal.mpg");
    put(&folder, "tv/a.mpg", sample("ntsc.mpg"));
    put(&folder, "tv/c\x1b.mpg", "");
    put(&folder, "tv/d.mpg", [&[b'x'; 99][..], &recording(Video::default())].concat());
    put(&folder, "tv/e.mpg", Video::default().bytes());
    folder.put("clock.jsonl", sample("released/info/clock.jsonl"));
    for (name, seconds) in [("a", 951_868_799), ("b/pal", 951_868_800), ("d", 0), ("e", 1_230_767_999)] {
        let file = File::open(folder.path(&format!("tv/{name}.mpg"))).unwrap();
        file.set_modified(UNIX_EPOCH + Duration::from_secs(seconds)).unwrap();
    }
    let run = folder.run("info tv clock.jsonl").exits(2).says("6 files: 4 done, 1 with no VBI, 1 failed; damage in 1");
    let cells =
        |row: &str| row.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join("|");
    assert_eq!(
        run.text().lines().map(cells).collect::<Vec<_>>(),
        [
            "Duration|System|Subtitles|Network|Date|Damage|File",
            "0:00:06|525|cc1|-|2000-02-29 (file)|none|tv/a.mpg",
            "0:00:06|625|888|CNI 0x5A5|2000-03-01 (file)|none|tv/b/pal.mpg",
            "-|-|-|-|-|unreadable|tv/c\\u{1b}.mpg",
            "0:00:03|625|-|-|1970-01-01 (file)|junk (repair)|tv/d.mpg",
            "0:00:03|625|no VBI|-|2008-12-31 (file)|none|tv/e.mpg",
            "0:00:00|525|-|-|2026-12-20 05:46Z|none|clock.jsonl",
        ]
    );

    let text = folder.run("info tv --json").exits(2).text();
    let objects: Vec<serde_json::Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(objects.len(), 5);
    assert_eq!(objects[1], folder.run("info tv/b/pal.mpg --json").json());
    assert_eq!(objects[2], serde_json::json!({"file": "tv/c\x1b.mpg", "error": "the file is empty"}));
    assert_eq!(folder.run("info tv/b --json").ok().text().lines().count(), 1);
    folder.run("info tv/a.mpg tv/d.mpg --strict").exits(2).prints("junk").says("1 done, 0 with no VBI, 1 failed");
}

#[test]
fn an_extension_that_is_not_written_gets_a_warning() {
    let folder = with("a.mpg");
    for name in ["x.ass", "x.stl", "x.mkv"] {
        let warning = format!("warning: {name}: {} is no format that this command writes", &name[1..]);
        folder.run(&format!("extract a.mpg -q -o {name}")).ok().says(&warning).says("srt").says("dvb (.ts)");
    }
    folder.run("pages a.mpg -o x.pdf").ok().says("x.pdf: this will be HTML despite its name");
    for command in ["strip a.mpg -o y.mkv", "repair a.mpg -o y.ts", "embed a.mpg --replace --wss 4:3 -o y.mp4"] {
        folder.run(command).ok().says("will be an MPEG program stream despite its name");
    }
    for command in
        ["extract a.mpg -o x.TXT", "extract a.mpg -o x", "extract a.mpg -f srt -o x.sub", "strip a.mpg -o y.vob"]
    {
        assert_eq!(folder.run(&format!("{command} -q")).ok().stderr, "", "{command}");
    }
}

#[test]
#[ignore = "needs script from util-linux, for a terminal"]
fn a_terminal_shows_one_bar_for_the_whole_run() {
    let folder = with("tv/a.mpg tv/b.mpg tv/c.mpg");
    let mut script = Command::new("script");
    script.args(["-qec", &format!("'{BINARY}' extract tv --beside"), "/dev/null"]).env("TERM", "xterm");
    let screen = folder.tool(script, "").text();
    let total = format!("/{:.2} KiB, ", 3.0 * sample("pal.mpg").len() as f64 / 1024.0);
    let bars: Vec<_> = screen.split(['\r', '\n']).filter(|line| line.contains(" left")).collect();
    assert!(!bars.is_empty() && bars.iter().all(|bar| bar.contains("/3 files") && bar.contains(&total)), "{screen}");
    assert!(screen.ends_with("3 files: 3 done, 0 with nothing to extract, 0 failed\r\n"), "{screen}");
}

#[test]
fn much_damage_leaves_the_file_in_its_column() {
    let video = Video::default();
    let vbi = |index: u64| {
        let lines = payload(&[(1, 1, &[0; 42]), (17, 5, &[8, 0])]);
        Some(driver_pack(
            if index == 30 { 0 } else { video.pts(index) },
            &lines[..if index == 40 { 56 } else { lines.len() }],
        ))
    };
    let folder = Folder::new();
    folder.put("a.mpg", [&[b'x'; 99][..], &flatten(&splice(video, vbi).collect::<Vec<_>>())].concat());
    let text = folder.run("info a.mpg a.mpg").ok().prints("  junk +2 (repair)  ").text();
    assert_eq!(text.lines().nth(1).unwrap().find("a.mpg"), text.find("File"), "{text}");
}

#[test]
fn a_closed_pipe_ends_a_catalogue_quietly() {
    let folder = archive(400);
    let mut command = folder.command(Command::new(BINARY), "info tv --json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_catalogue_keeps_its_order_behind_a_slow_file() {
    let folder = archive(400);
    put(&folder, "tv/0/a.mpg", recording(Video { frames: 5000, ..Video::default() }));
    let listed = json_lines(&folder.run("info tv --json").ok().stdout);
    let names: Vec<_> = listed.iter().map(|report| &report["file"].as_str().unwrap()["tv/".len()..]).collect();
    assert_eq!(names.join(" "), listing(&folder, "tv"));
}

/// `count` small recordings, no two alike, in folders of 50.
fn archive(count: u64) -> Folder {
    let folder = Folder::new();
    for index in 0..count {
        let video = Video { frames: 3, first_pts: 48_600 + index * 3600, ..Video::default() };
        put(&folder, &format!("tv/{}/s{}/ep{}.mpg", index / 500, index / 50, index % 50), recording(video));
    }
    folder
}

/// Runs `args` until it has printed `lines` messages, and calls `then` with its process id before killing it.
fn kill_after<T>(folder: &Folder, args: &str, lines: usize, then: impl FnOnce(u32) -> T) -> T {
    let mut child = folder.command(Command::new(BINARY), args).stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = child.stderr.take().unwrap();
    #[expect(clippy::unbuffered_bytes, reason = "the run must not get further ahead than the pipe lets it")]
    let ends = messages.by_ref().bytes().map(Result::unwrap).filter(|&byte| byte == b'\n');
    assert_eq!(ends.take(lines).count(), lines);
    let result = then(child.id());
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), None, "the run was over already");
    result
}

#[test]
fn two_thousand_recordings_killed_halfway_end_as_one_clean_run() {
    let folder = archive(2000);
    // Each message is so long that the rest of them cannot fit in the pipe, so the run cannot end before the kill.
    let (clean, resumed) = ("c".repeat(100), "r".repeat(100));
    folder.run(&format!("repair tv --out-dir {clean}")).ok().says("2000 files: 2000 done");
    let command = format!("repair tv --out-dir {resumed} --skip-existing");
    kill_after(&folder, &command, 1000, drop);
    let finished = contents(&folder.path(&resumed)).keys().filter(|name| name.ends_with(".mpg")).count();
    assert!((1000..2000).contains(&finished), "{finished}");
    // A kill leaves one only if it hits a file in the making.
    put(&folder, &format!("{resumed}/3/s39/.ivtv-vbi-AbCdEf.part"), "half");

    folder.run(&command).ok().says(&format!("{} done, 0 with no VBI, 0 failed, {finished} skipped", 2000 - finished));
    let expected = contents(&folder.path(&clean));
    assert!(expected.len() == 2000 && contents(&folder.path(&resumed)) == expected);
}

#[test]
#[cfg(target_os = "linux")]
fn memory_stays_flat_through_a_run() {
    let folder = archive(2000);
    let peak_kib_after = |files: usize| {
        let args = format!("extract tv -f jsonl --out-dir {files}{}", "-".repeat(200));
        let status = kill_after(&folder, &args, files, |id| fs::read_to_string(format!("/proc/{id}/status")).unwrap());
        let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<u64>().unwrap()
    };
    let (early, late) = (peak_kib_after(200), peak_kib_after(1600));
    // Each file has buffers of 512 KiB, so keeping even a fiftieth of that would show.
    assert!(late < early + early / 2, "{early} KiB, then {late} KiB");
}

#[test]
fn a_remuxed_file_shares_the_subtitles_of_the_recording_beside_it() {
    let folder = Folder::new();
    folder.copy("show.vob", ivtv_vbi_testkit::testdata("ntsc.mpg")).run("remux . --beside").ok();
    folder.run("extract . --beside").ok().says("passed over: ./show.ts (an earlier run");
    assert_eq!(folder.names(), ["show.srt", "show.ts", "show.vob"]);
}
