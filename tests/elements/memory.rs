//! Checks that failing to allocate a frame posts an error on the bus instead of aborting the process.

use crate::support::MemoryLimit;
use crate::*;

const ROOM: u64 = 512 << 20;
const SHORTAGE: &str = "cannot be allocated";
/// A frame size at which the converter's RGBA output takes 1 GiB.
const HUGE: (usize, usize) = (16384, 16384);

/// Runs the calling test in a process of its own, so that its memory limit affects no other test.
fn alone(test: impl FnOnce()) {
    const MARK: &str = "V4L2PIX_TEST_IS_ALONE";
    if std::env::var_os(MARK).is_some() {
        support::init();
        return test();
    }
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap()])
        .env(MARK, "1")
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains(" 1 passed"), "{output:?}");
}

/// Returns a zero-filled buffer, which uses no physical memory as long as it is not written.
fn zeros(bytes: usize) -> gst::Buffer {
    gst::Buffer::from_slice(vec![0; bytes])
}

fn assert_refused(mut rig: Rig, input: gst::Buffer) {
    let _limit = MemoryLimit::with_room(ROOM);
    assert_eq!(rig.harness.push(input), Err(gst::FlowError::Error));
    rig.messages().assert_error(&[SHORTAGE]);
}

#[test]
fn in_the_converters_own_pool() {
    alone(|| {
        let output = "video/x-v4l2,format=RGBR,stride=60000000";
        assert_refused(Rig::new(CONVERT, &v4l2("RGB1", 128, 32), output), zeros(128 * 32));
    });
}

#[test]
fn in_a_plain_pool_of_downstreams() {
    alone(|| {
        for (pool, min_buffers) in
            [(gst::BufferPool::new(), 0), (gst_video::VideoBufferPool::new().upcast(), 2)]
        {
            let mut rig = Rig::without_input(CONVERT, RGBA);
            let (pad, offered) = (rig.element.static_pad("src").unwrap(), pool.clone());
            pad.add_probe(gst::PadProbeType::QUERY_DOWNSTREAM, move |_, info| {
                match info.query_mut().unwrap().view_mut() {
                    gst::QueryViewMut::Allocation(query) => {
                        query.add_allocation_pool(Some(&offered), 0, min_buffers, 0);
                        gst::PadProbeReturn::Handled
                    }
                    _ => gst::PadProbeReturn::Ok,
                }
            });
            assert!(rig.send_caps(&v4l2("RGB1", HUGE.0, HUGE.1)));
            assert_refused(rig, zeros(HUGE.0 * HUGE.1));
            assert_eq!(pool.config().params().unwrap().1, 1 << 30);
        }
    });
}

#[test]
fn where_an_input_plane_must_be_joined() {
    alone(|| {
        let input = format!("{},stride=600000000", v4l2("RGB1", 2, 2));
        let mut halves = zeros(400_000_000);
        halves.append(zeros(400_000_000));
        assert_refused(Rig::new(CONVERT, &input, RGBA), halves);
    });
}

#[test]
fn where_the_parser_joins_buffers() {
    alone(|| {
        let parser = "v4l2pixparse format=GREY width=32768 height=32768";
        let mut rig = Rig::new(parser, "application/octet-stream", "ANY");
        let [whole, first, second] = [1 << 30, 1 << 29, 1 << 29].map(zeros);
        let limit = MemoryLimit::with_room(ROOM);
        let frame = rig.convert_buffer(whole);
        assert_eq!(frame.size(), 1 << 30);
        drop(limit);

        rig.harness.push(first).unwrap();
        assert_refused(rig, second);
    });
}

#[test]
fn where_the_parser_pulls_a_frame() {
    alone(|| {
        let (long, short) = (TempFile::new(&[]), TempFile::new(b"abcd"));
        std::fs::File::create(&long.0).unwrap().set_len(1 << 30).unwrap();
        let parser = "v4l2pixparse format=GREY width=2 height=2 frame-size=1073741824";
        let _limit = MemoryLimit::with_room(ROOM);
        let running = Running::new(&format!("filesrc location={long} ! {parser} ! fakesink"));
        running.finish().assert_error(&["1073741824 bytes", SHORTAGE]);
        assert_eq!(first_frame(&format!("filesrc location={short} ! {parser}")), b"abcd");
    });
}
