//! What only a library user can reach, against the kernel's vivid driver.

use std::process::Command;
use std::time::Duration;

use ivtv_vbi::LineSystem;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::time::{ClockId, clock_gettime};

use crate::{Device, IoMethod, Request, Standard};

const IN_GUEST: &str = "IVTV_VBI_IN_GUEST";

/// It starts the guest, and runs itself there.
#[test]
#[ignore = "needs QEMU"]
fn standards_timestamps_and_the_descriptor_reach_the_driver() {
    if std::env::var_os(IN_GUEST).is_some() {
        return in_guest();
    }
    let (folder, program) = (tempfile::tempdir().unwrap(), std::env::current_exe().unwrap());
    let name = program.file_name().unwrap().display();
    let script = format!("{IN_GUEST}=1 {name} --ignored tests::vivid >log || cat log; grep -q '1 passed' log");
    std::fs::write(folder.path().join("test.sh"), script).unwrap();
    let mut guest = Command::new(ivtv_vbi_testkit::root().join(".ci/vivid"));
    assert!(guest.arg("test.sh").arg(&program).current_dir(&folder).status().unwrap().success());
}

fn in_guest() {
    let mut device = Device::open("/dev/vbi0").unwrap();
    device.set_input(2).unwrap();
    for standard in [Standard::PAL_M, Standard::NTSC_JP, Standard::PAL_N, Standard::SECAM] {
        device.set_standard(standard).unwrap();
        assert_eq!(device.standard().unwrap(), standard);
    }
    assert!(!device.is_in_use());
    let mut capture = device.capture(&Request::all(), Some(IoMethod::Mmap)).unwrap();
    assert_eq!((capture.line_system(), capture.timestamp()), (LineSystem::Lines625, None));
    assert!(Device::open("/dev/vbi0").unwrap().is_in_use());

    let mut timestamps = Vec::new();
    for _ in 0..11 {
        let second = Timespec { tv_sec: 1, tv_nsec: 0 };
        assert_eq!(poll(&mut [PollFd::new(&capture, PollFlags::IN)], Some(&second)), Ok(1));
        capture.next_frame(Duration::ZERO).unwrap().unwrap();
        timestamps.push(capture.timestamp().unwrap());
    }
    let now = Duration::try_from(clock_gettime(ClockId::Monotonic)).unwrap();
    assert!(timestamps[10].abs_diff(now) < Duration::from_millis(100), "{timestamps:?} at {now:?}");
    assert!(
        (timestamps[10] - timestamps[0]).abs_diff(Duration::from_millis(400)) < Duration::from_millis(20),
        "{timestamps:?}"
    );

    let mut capture = capture.in_background();
    capture.next_frame(Duration::from_secs(1)).unwrap().unwrap();
    assert!(capture.timestamp() > Some(timestamps[10]));
}
