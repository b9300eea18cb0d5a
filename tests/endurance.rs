//! Checks the plugin's memory use. Memory is measured and limited for a whole process, so these
//! tests have their own test binary.

mod support;

use std::sync::Mutex;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use support::{Rig, Running};

/// Each test holds this lock, so that it does not measure another test's allocations.
static SERIAL: Mutex<()> = Mutex::new(());

/// Returns the resident set size of this process, in KiB.
fn resident_kib() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse().unwrap()
}

#[test]
fn memory_stays_flat_over_100_000_frames_and_1000_caps() {
    let _serial = SERIAL.lock();
    let mut rig = Rig::without_input(
        "v4l2pixconvert auto-white-balance=true",
        "video/x-raw,format={BGRx,YUY2}",
    );
    let mut after_warm_up = 0;
    for round in 0..1000 {
        let (format, pixel_bits) = [
            ("v4l2,format=AR12", 16),
            ("v4l2,format=pRAA", 10),
            ("v4l2,format=XR24", 32),
            ("raw,format=YUY2", 16),
        ][round % 4];
        let width = 32 + round % 7 * 16;
        assert!(rig.send_caps(&format!("video/x-{format},width={width},height=16,framerate=25/1")));
        let frame = gst::Buffer::from_slice(vec![0x11; width * 16 * pixel_bits / 8]);
        for _ in 0..100 {
            rig.convert_buffer(frame.clone());
        }
        // The harness queues every event, which would look like a leak, so drain its queues.
        while rig
            .harness
            .try_pull_event()
            .or_else(|| rig.harness.try_pull_upstream_event())
            .is_some()
        {}
        rig.messages().assert_none();
        if round == 100 {
            after_warm_up = resident_kib();
        }
    }
    let growth = resident_kib().saturating_sub(after_warm_up);
    assert!(growth < 256, "memory grew by {growth} KiB");
}

#[test]
fn scratch_memory_is_a_few_rows() {
    let _serial = SERIAL.lock();
    let (width, height) = (2048, 8192);
    let mut rig = Rig::new(
        "v4l2pixconvert demosaic=malvar",
        &format!("video/x-v4l2,format=RGGB,width={width},height={height}"),
        "video/x-raw,format=NV12",
    );
    let frame = gst::Buffer::from_slice(vec![1; width * height]);
    let before = resident_kib();
    let output = rig.convert_buffer(frame.clone());
    let growth = resident_kib().saturating_sub(before + output.size() / 1024);
    assert!(growth < 3072, "a frame took {growth} KiB beyond its output");
}

#[test]
fn oversized_frames_are_refused_within_1_gib_of_address_space() {
    let _serial = SERIAL.lock();
    support::init();
    let original = getrlimit(Resource::As);
    setrlimit(Resource::As, Rlimit { current: Some(1 << 30), ..original }).unwrap();
    for (size, reason) in
        [("width=32768 height=32768", "2 GiB"), ("width=2147483647 height=2147483647", "32768")]
    {
        let caps = format!("video/x-v4l2,format=AR24,framerate=1/1,{}", size.replace(' ', ","));
        for middle in
            [format!("v4l2pixparse format=AR24 {size}"), format!("{caps} ! v4l2pixconvert")]
        {
            Running::new(&format!("filesrc location=/dev/zero ! {middle} ! fakesink"))
                .finish()
                .assert_error(&[reason]);
        }
    }
    setrlimit(Resource::As, original).unwrap();
}
