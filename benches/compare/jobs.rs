//! What is timed.

/// A shell command, and the ratio to its group's first command that it should keep to.
pub(crate) type Job = (&'static str, Option<f64>);

pub(crate) struct Group {
    pub name: &'static str,
    /// Run once, to make the group's input from the recordings.
    pub setup: &'static [&'static str],
    /// Run before each command, and not timed.
    pub before_each: Option<&'static str>,
    /// For work that fills the page cache. A virtual machine stalls on memory that it has handed back, which swamps a median.
    pub takes_fastest: bool,
    /// Whether other work keeps every core busy meanwhile.
    pub is_busy: bool,
    /// Those that run `baseline` are left out unless there is one.
    pub jobs: &'static [Job],
}

const PLAIN: Group = Group { name: "", setup: &[], before_each: None, takes_fastest: false, is_busy: false, jobs: &[] };

/// The page cache holds a file that it has read from disk in the largest pages.
const READ_FROM_DISK: &[&str] =
    &["sync", "dd if=ntsc.mpg iflag=nocache count=0", "dd if=pal.mpg iflag=nocache count=0", "cat ntsc.mpg pal.mpg"];

pub(crate) const GROUPS: &[Group] = &[
    Group {
        name: "just-written",
        jobs: &[
            ("dd if=ntsc.mpg of=/dev/null bs=128k", None),
            ("two-core-walk ntsc.mpg", None),
            ("ivtv-vbi extract ntsc.mpg -o out.srt", Some(0.75)),
            ("baseline extract ntsc.mpg -o out.srt", None),
        ],
        ..PLAIN
    },
    Group {
        name: "small-pages",
        setup: &["dd if=ntsc.mpg of=small.mpg bs=4k"],
        jobs: &[
            ("dd if=small.mpg of=/dev/null bs=128k", None),
            ("two-core-walk small.mpg", None),
            ("ivtv-vbi extract small.mpg -o out.srt", None),
            ("baseline extract small.mpg -o out.srt", None),
        ],
        ..PLAIN
    },
    Group {
        name: "ntsc",
        setup: READ_FROM_DISK,
        jobs: &[
            ("dd if=ntsc.mpg of=/dev/null bs=128k", None),
            ("two-core-walk ntsc.mpg", None),
            ("ivtv-vbi extract ntsc.mpg -o out.srt", Some(0.75)),
            ("ivtv-vbi info ntsc.mpg", Some(0.75)),
            ("env IVTV_VBI_MMAP=0 ivtv-vbi extract ntsc.mpg -o out.srt", None),
            ("baseline extract ntsc.mpg -o out.srt", None),
            ("baseline info ntsc.mpg", None),
            ("ffmpeg -i ntsc.mpg -map 0:s -c copy -f null -", None),
        ],
        ..PLAIN
    },
    Group {
        name: "busy",
        setup: &["dd if=ntsc.mpg of=small.mpg bs=4k"],
        is_busy: true,
        jobs: &[
            ("dd if=small.mpg of=/dev/null bs=128k", None),
            ("ivtv-vbi extract small.mpg -o out.srt", None),
            // With one core, it starts no second thread.
            ("taskset 1 ivtv-vbi extract small.mpg -o out.srt", None),
            ("baseline extract small.mpg -o out.srt", None),
            ("ivtv-vbi extract ntsc.mpg -o out.srt", None),
            ("taskset 1 ivtv-vbi extract ntsc.mpg -o out.srt", None),
            ("baseline extract ntsc.mpg -o out.srt", None),
        ],
        ..PLAIN
    },
    Group {
        name: "pal",
        setup: READ_FROM_DISK,
        jobs: &[
            ("dd if=pal.mpg of=/dev/null bs=128k", None),
            ("ivtv-vbi extract pal.mpg -o out.srt", None),
            ("ivtv-vbi extract pal.mpg -o out.t42", None),
            ("ivtv-vbi extract pal.mpg -o out.jsonl", None),
            ("ivtv-vbi info pal.mpg", None),
            ("baseline extract pal.mpg -o out.srt", None),
            ("baseline extract pal.mpg -o out.t42", None),
            ("baseline extract pal.mpg -o out.jsonl", None),
            ("baseline info pal.mpg", None),
        ],
        ..PLAIN
    },
    Group {
        name: "batch",
        setup: &["ln ntsc.mpg a.mpg", "ln ntsc.mpg b.mpg"],
        jobs: &[
            ("cat a.mpg b.mpg", None),
            ("ivtv-vbi extract a.mpg b.mpg -f srt --out-dir out.d", None),
            ("baseline extract a.mpg b.mpg -f srt --out-dir out.d", None),
        ],
        ..PLAIN
    },
    Group {
        name: "pipe",
        jobs: &[
            ("cat ntsc.mpg | dd of=/dev/null bs=128k", None),
            ("cat ntsc.mpg | ivtv-vbi extract - -o out.srt", Some(1.15)),
        ],
        ..PLAIN
    },
    Group {
        name: "copy",
        setup: &["ivtv-vbi strip ntsc.mpg -o bare.mpg", "ivtv-vbi extract ntsc.mpg -o ntsc.jsonl"],
        // Or else a command pays for what the one before has left to the file system.
        before_each: Some("sync"),
        takes_fastest: true,
        jobs: &[
            // A copy of a recording is on the disk before it gets its name.
            ("sh -c 'cp --reflink=never ntsc.mpg out.mpg && sync out.mpg'", None),
            ("cp --reflink=never ntsc.mpg out.mpg", None),
            ("ivtv-vbi embed bare.mpg --vbi ntsc.jsonl -o out.mpg", Some(1.2)),
            ("ivtv-vbi strip ntsc.mpg -o out.mpg", Some(1.2)),
            ("ivtv-vbi repair ntsc.mpg -o out.mpg", Some(1.2)),
            ("ivtv-vbi remux ntsc.mpg -o out.ts", Some(1.5)),
            ("ivtv-vbi remux pal.mpg -o out.ts", Some(1.5)),
            ("ivtv-vbi remux ntsc.mpg -o out.mpg", Some(1.5)),
            ("baseline embed bare.mpg --vbi ntsc.jsonl -o out.mpg", None),
            ("ffmpeg -i ntsc.mpg -map 0:v -c copy -f mpegts out.ts", None),
        ],
        ..PLAIN
    },
    Group {
        name: "video",
        setup: &["ivtv-vbi remux ntsc.mpg -o a53.mpg"],
        jobs: &[
            ("dd if=a53.mpg of=/dev/null bs=128k", None),
            ("ivtv-vbi extract a53.mpg --from video -o out.srt", None),
            ("ffmpeg -i a53.mpg -map 0:v -c copy -f null -", None),
        ],
        ..PLAIN
    },
    Group {
        name: "transport",
        setup: &["ivtv-vbi remux pal.mpg -o pal.ts", "ivtv-vbi remux ntsc.mpg -o ntsc.ts", "cat pal.ts ntsc.ts"],
        jobs: &[
            ("dd if=ntsc.ts of=/dev/null bs=128k", None),
            ("ivtv-vbi extract ntsc.ts -o out.srt", Some(2.5)),
            ("ivtv-vbi extract pal.ts -o out.srt", None),
            ("baseline extract pal.ts -o out.srt", None),
            ("ffmpeg -i pal.ts -map 0:s -c copy -f null -", None),
        ],
        ..PLAIN
    },
    Group {
        name: "verify",
        setup: &[
            "ivtv-vbi remux pal.mpg -o pal.ts --force",
            "ivtv-vbi remux ntsc.mpg -o ntsc.ts --force",
            "cat pal.ts ntsc.ts",
        ],
        jobs: &[
            ("cat ntsc.mpg ntsc.ts", None),
            ("ivtv-vbi verify ntsc.mpg ntsc.ts", Some(3.0)),
            ("ivtv-vbi verify pal.mpg pal.ts", Some(3.0)),
        ],
        ..PLAIN
    },
    Group {
        name: "cold",
        before_each: Some("dd if=ntsc.mpg iflag=nocache count=0"),
        jobs: &[
            ("dd if=ntsc.mpg of=/dev/null bs=128k", None),
            ("ivtv-vbi extract ntsc.mpg -o out.srt", None),
            ("baseline extract ntsc.mpg -o out.srt", None),
        ],
        ..PLAIN
    },
];
