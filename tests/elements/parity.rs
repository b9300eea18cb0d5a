//! Allocation, metas and interlacing, where the converter must behave as `videoconvert` does.

use gst_video::prelude::*;
use gst_video::{VideoBufferFlags, VideoFormat, VideoFrameFlags, VideoInfo, VideoMeta};

use crate::*;

/// The converter, and `videoconvert` with everything switched off that would alter a sample.
const ELEMENTS: [&str; 2] = [CONVERT, "videoconvert dither=none chroma-mode=none matrix-mode=none"];
const I420: &str = "video/x-raw,format=I420";

/// Returns a 16x4 NV12 frame in which no two samples are equal, and the same picture as I420.
fn picture() -> (Vec<u8>, Vec<u8>) {
    let nv12: Vec<u8> = (1..=96).collect();
    let chroma = |first: usize| nv12[64 + first..].iter().step_by(2).copied();
    (nv12.clone(), nv12[..64].iter().copied().chain(chroma(0)).chain(chroma(1)).collect())
}

/// Returns the rows of a 16x4 I420 buffer without padding, wherever its video meta puts them.
fn unpadded(buffer: &gst::Buffer) -> Vec<u8> {
    let data = bytes(buffer);
    let Some(meta) = buffer.meta::<VideoMeta>() else {
        return data[..96].to_vec();
    };
    let mut rows = Vec::new();
    for (plane, (width, height)) in [(16, 4), (8, 2), (8, 2)].into_iter().enumerate() {
        for y in 0..height {
            let start = meta.offset()[plane].strict_add_signed(y * meta.stride()[plane] as isize);
            rows.extend_from_slice(&data[start..][..width]);
        }
    }
    rows
}

/// Adds an I420 or NV12 video meta without the bindings' checks, which refuse negative strides.
fn add_meta(buffer: &mut gst::Buffer, format: VideoFormat, planes: &[(usize, i32)]) {
    use glib::translate::IntoGlib;
    let (mut offsets, mut strides) = ([0; 4], [0; 4]);
    for (index, &plane) in planes.iter().enumerate() {
        (offsets[index], strides[index]) = plane;
    }
    let (buffer, count) = (buffer.make_mut().as_mut_ptr(), planes.len() as u32);
    // SAFETY: the buffer is writable, and the arrays have an entry for every possible plane.
    unsafe {
        gst_video::ffi::gst_buffer_add_video_meta_full(
            buffer,
            0,
            format.into_glib(),
            16,
            4,
            count,
            &offsets,
            &strides,
        );
    }
}

fn rig_with(
    element: &str,
    answer: impl Fn(&mut gst::query::Allocation) + Send + Sync + 'static,
) -> Rig {
    rig_to(element, I420, answer)
}

/// Returns a rig that converts NV12 to `output`, whose downstream answers allocation with `answer`.
fn rig_to(
    element: &str,
    output: &str,
    answer: impl Fn(&mut gst::query::Allocation) + Send + Sync + 'static,
) -> Rig {
    let mut rig = Rig::without_input(element, output);
    let pad = rig.element.static_pad("src").unwrap();
    pad.add_probe(gst::PadProbeType::QUERY_DOWNSTREAM, move |_, info| {
        let gst::QueryViewMut::Allocation(query) = info.query_mut().unwrap().view_mut() else {
            return gst::PadProbeReturn::Ok;
        };
        answer(query);
        gst::PadProbeReturn::Handled
    });
    assert!(rig.send_caps(&raw("NV12", 16, 4)));
    rig
}

fn convert_picture(rig: &mut Rig) -> gst::Buffer {
    let (nv12, i420) = picture();
    let output = rig.convert_buffer(gst::Buffer::from_slice(nv12));
    assert_eq!(unpadded(&output), i420, "{}", rig.element.name());
    rig.messages().assert_none();
    output
}

/// A pool whose buffers have memories of the given sizes, and planes wherever a test puts them.
mod odd_pool {
    use std::sync::OnceLock;

    use gst::subclass::prelude::*;

    use super::*;

    pub type Shape = (&'static [usize], [(usize, i32); 3]);

    glib::wrapper! {
        pub struct OddPool(ObjectSubclass<Imp>) @extends gst::BufferPool, gst::Object;
    }

    pub fn new(shape: Shape) -> OddPool {
        let pool: OddPool = glib::Object::new();
        pool.imp().0.set(shape).unwrap();
        pool
    }

    #[derive(Default)]
    pub struct Imp(OnceLock<Shape>);

    #[glib::object_subclass]
    impl ObjectSubclass for Imp {
        const NAME: &'static str = "OddPool";
        type Type = OddPool;
        type ParentType = gst::BufferPool;
    }

    impl ObjectImpl for Imp {}

    impl GstObjectImpl for Imp {}

    impl BufferPoolImpl for Imp {
        fn alloc_buffer(
            &self,
            _: Option<&gst::BufferPoolAcquireParams>,
        ) -> Result<gst::Buffer, gst::FlowError> {
            let (sizes, planes) = self.0.get().unwrap();
            let mut buffer = gst::Buffer::new();
            for &size in *sizes {
                buffer.make_mut().append_memory(gst::Memory::from_mut_slice(vec![0xEE; size]));
            }
            add_meta(&mut buffer, VideoFormat::I420, planes);
            Ok(buffer)
        }
    }
}

/// An allocator whose memory can be recognised, like the one that `shmsink` offers.
mod marking_allocator {
    use glib::translate::IntoGlibPtr;
    use gst::subclass::prelude::*;

    use super::*;

    pub const MARK: gst::MemoryFlags = gst::MemoryFlags::PHYSICALLY_CONTIGUOUS;

    glib::wrapper! {
        pub struct MarkingAllocator(ObjectSubclass<Imp>) @extends gst::Allocator, gst::Object;
    }

    #[derive(Default)]
    pub struct Imp;

    #[glib::object_subclass]
    impl ObjectSubclass for Imp {
        const NAME: &'static str = "MarkingAllocator";
        type Type = MarkingAllocator;
        type ParentType = gst::Allocator;
    }

    impl ObjectImpl for Imp {}

    impl GstObjectImpl for Imp {}

    // SAFETY: `alloc` returns a new memory of the system allocator, which also frees it.
    unsafe impl AllocatorImpl for Imp {
        unsafe fn alloc(&self, size: usize, _: &gst::AllocationParams) -> *mut gst::ffi::GstMemory {
            let params = gst::AllocationParams::new(MARK, 0, 0, 0);
            gst::Allocator::find(None).unwrap().alloc(size, Some(&params)).unwrap().into_glib_ptr()
        }
    }
}

fn rig_with_odd_pool(element: &str, shape: odd_pool::Shape) -> Rig {
    rig_with(element, move |query| {
        query.add_allocation_pool(Some(&odd_pool::new(shape)), 96, 0, 0);
        query.add_allocation_meta::<VideoMeta>(None);
    })
}

#[test]
fn a_pool_with_padding_on_any_side_is_filled() {
    for [top, bottom, left, right] in [[0, 0, 32, 0], [2, 0, 32, 0], [0, 2, 0, 8], [4, 4, 64, 64]] {
        for (element, size) in
            ELEMENTS.into_iter().flat_map(|element| [(element, 96), (element, 4096)])
        {
            let mut rig = rig_with(element, move |query| {
                let pool = gst_video::VideoBufferPool::new();
                let mut config = pool.config();
                config.set_params(query.get_owned().0.as_ref(), size, 0, 0);
                config.add_option(gst_video::BUFFER_POOL_OPTION_VIDEO_META);
                config.add_option(gst_video::BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
                config.set_video_alignment(&gst_video::VideoAlignment::new(
                    top, bottom, left, right, &[0; 4],
                ));
                pool.set_config(config).unwrap();
                query.add_allocation_pool(Some(&pool), size, 0, 0);
                query.add_allocation_meta::<VideoMeta>(None);
            });
            let output = convert_picture(&mut rig);
            assert!(output.meta::<VideoMeta>().unwrap().stride()[0] as u32 >= 16 + left + right);
        }
    }
}

#[test]
fn planes_are_written_wherever_the_pool_puts_them() {
    let shapes: [odd_pool::Shape; 5] = [
        // Each plane has a memory of its own.
        (&[64, 16, 16], [(0, 16), (64, 8), (80, 8)]),
        // The planes are in reverse order.
        (&[96], [(32, 16), (16, 8), (0, 8)]),
        // Cb and Cr lie side by side in the same rows.
        (&[96], [(0, 16), (64, 16), (72, 16)]),
        // The rows are stored bottom-up.
        (&[96], [(48, -16), (72, -8), (88, -8)]),
        // No plane has the padding after its last row.
        (&[160], [(0, 32), (112, 16), (136, 16)]),
    ];
    for (element, shape) in
        ELEMENTS.into_iter().flat_map(|element| shapes.map(|shape| (element, shape)))
    {
        convert_picture(&mut rig_with_odd_pool(element, shape));
    }
}

/// `videoconvert` writes out of bounds in these cases, so it cannot be compared.
#[test]
fn a_plane_is_never_written_beyond_its_memory() {
    convert_picture(&mut rig_with_odd_pool(CONVERT, (&[24, 50, 22], [(0, 16), (64, 8), (80, 8)])));

    for planes in [[(0, 16), (64, 8), (81, 8)], [(16, -16), (64, 8), (80, 8)]] {
        let mut rig = rig_with_odd_pool(CONVERT, (&[96], planes));
        assert_eq!(rig.push(&picture().0), Err(gst::FlowError::Error));
        rig.messages().assert_error(&["cannot hold a frame"]);
    }
}

#[test]
fn allocation_parameters_and_limits_apply_without_a_pool() {
    for element in ELEMENTS {
        let mut rig = rig_with(element, |query| {
            let params = gst::AllocationParams::new(gst::MemoryFlags::empty(), 4095, 0, 512);
            query.add_allocation_param(None::<&gst::Allocator>, params);
            query.add_allocation_pool(None::<&gst::BufferPool>, 96, 2, 3);
        });
        let output = convert_picture(&mut rig);
        assert_eq!(output.map_readable().unwrap().as_ptr().addr() % 4096, 0, "{element}");
        assert!(output.peek_memory(0).maxsize() >= 96 + 512, "{element}");
        let transform = rig.element.downcast_ref::<gst_base::BaseTransform>().unwrap();
        let pool = gst_base::prelude::BaseTransformExt::buffer_pool(transform).unwrap();
        let (.., min_buffers, max_buffers) = pool.config().params().unwrap();
        assert_eq!((min_buffers, max_buffers), (2, 3), "{element}");
    }
}

#[test]
fn downstreams_allocator_is_used_without_a_pool() {
    for (element, output) in
        [(ELEMENTS[1], I420), (CONVERT, I420), (CONVERT, "video/x-v4l2,format=YU12")]
    {
        let mut rig = rig_to(element, output, |query| {
            let allocator: marking_allocator::MarkingAllocator = glib::Object::new();
            query.add_allocation_param(Some(&allocator), gst::AllocationParams::default());
        });
        let flags = convert_picture(&mut rig).peek_memory(0).flags();
        assert!(flags.contains(marking_allocator::MARK), "{element} to {output}");
    }
}

#[test]
fn upstream_is_offered_a_pool_and_the_metas_that_survive() {
    let overlay = gst_video::VideoOverlayCompositionMeta::meta_api;
    let propose = |rig: &Rig, caps: &str| {
        let mut query = gst::query::Allocation::new(Some(&caps.parse().unwrap()), true);
        assert!(rig.harness.srcpad().unwrap().peer_query(&mut query));
        query
    };
    for element in ELEMENTS {
        let rig = rig_with(element, |query| {
            query.add_allocation_meta::<gst_video::VideoOverlayCompositionMeta>(None);
            query.add_allocation_meta::<gst_video::VideoCropMeta>(None);
        });
        let query = propose(&rig, &raw("NV12", 16, 4));
        let (pool, size, ..) = query.allocation_pools().next().unwrap();
        assert!(pool.unwrap().has_option(gst_video::BUFFER_POOL_OPTION_VIDEO_META) && size == 96);
        let metas: Vec<glib::Type> = query.allocation_metas().map(|(api, _)| api).collect();
        assert_eq!(metas, [overlay(), VideoMeta::meta_api()], "{element}");
    }

    let bayer = sized("video/x-bayer,format=rggb", 6, 2);
    let query = propose(&Rig::new(CONVERT, &bayer, RGBA), &bayer);
    let pool = query.allocation_pools().next().unwrap().0.unwrap();
    pool.set_active(true).unwrap();
    assert_eq!(pool.acquire_buffer(None).unwrap().size(), 16);
    pool.set_active(false).unwrap();
}

#[test]
fn input_with_a_negative_stride_is_read_bottom_up() {
    let (nv12, i420) = picture();
    let flip = |plane: &[u8]| plane.chunks(16).rev().flatten().copied().collect::<Vec<u8>>();
    for element in ELEMENTS {
        for (data, planes) in [
            ([flip(&nv12[..64]), flip(&nv12[64..])].concat(), [(48, -16), (80, -16)]),
            ([&nv12[..64], &flip(&nv12[64..])].concat(), [(0, 16), (80, -16)]),
        ] {
            let mut input = gst::Buffer::from_mut_slice(data);
            add_meta(&mut input, VideoFormat::Nv12, &planes);
            assert_eq!(
                unpadded(&rig_with(element, |_| {}).convert_buffer(input)),
                i420,
                "{element}"
            );
        }
    }

    let mut input = gst::Buffer::from_mut_slice([flip(&nv12[..64]), flip(&nv12[64..])].concat());
    add_meta(&mut input, VideoFormat::Nv12, &[(48, -16), (80, -16)]);
    let mut rig = Rig::new(CONVERT, &raw("NV12", 16, 4), "video/x-v4l2,format=NV12");
    assert_eq!(bytes(&rig.convert_buffer(input)), nv12);
}

#[test]
fn fields_keep_their_own_chroma() {
    // The top field has a Cb of 40, and the bottom field one of 200.
    let row = |y: usize| [100, if y.is_multiple_of(2) { 40 } else { 200 }, 100, 128].repeat(4);
    let frame: Vec<u8> = (0..4).flat_map(row).collect();
    let cb_rows = |element: &str, mode: &str, flags: VideoBufferFlags| {
        let caps = format!("{},interlace-mode={mode}", raw("YUY2", 8, 4));
        let mut input = gst::Buffer::from_slice(frame.clone());
        input.make_mut().set_video_flags(flags);
        let output = bytes(&Rig::new(element, &caps, I420).convert_buffer(input));
        [output[32], output[36]]
    };
    for element in ELEMENTS {
        assert_eq!(
            cb_rows(element, "interleaved", VideoBufferFlags::empty()),
            [40, 200],
            "{element}"
        );
        assert_eq!(cb_rows(element, "mixed", VideoBufferFlags::INTERLACED), [40, 200], "{element}");
    }
    assert_eq!(cb_rows(CONVERT, "mixed", VideoBufferFlags::empty()), [120, 120]);
}

#[test]
fn alternate_fields_are_converted_one_to_a_buffer() {
    support::init();
    let caps = |format: &str| {
        let caps = sized(&format!("video/x-raw(format:Interlaced),format={format}"), 16, 8);
        format!("{caps},interlace-mode=alternate")
    };
    let (nv12, i420) = picture();
    for (element, with_meta) in
        ELEMENTS.into_iter().flat_map(|element| [(element, false), (element, true)])
    {
        let mut rig = Rig::without_input(element, &caps("I420"));
        if with_meta {
            rig.harness.add_propose_allocation_meta(VideoMeta::meta_api(), None);
        }
        assert!(rig.send_caps(&caps("NV12")));
        let mut input = gst::Buffer::from_slice(nv12.clone());
        input.make_mut().set_video_flags(VideoBufferFlags::BOTTOM_FIELD);
        let output = rig.convert_buffer(input);
        assert_eq!(output.size(), VideoInfo::from_caps(&rig.output_caps()).unwrap().size());
        assert_eq!(bytes(&output), i420, "{element}");
        assert!(output.video_flags().contains(VideoBufferFlags::BOTTOM_FIELD));
        rig.messages().assert_none();
    }
}

#[test]
fn a_crop_at_an_odd_position_keeps_the_colours_of_a_mosaic() {
    let mosaic = [[200, 100].repeat(4), [100, 50].repeat(4)].concat().repeat(3);
    for (x, y) in [(0, 0), (1, 0), (0, 1), (3, 1)] {
        let mut input = gst::Buffer::from_mut_slice(mosaic.clone());
        let flags = VideoFrameFlags::empty();
        VideoMeta::add(input.make_mut(), flags, VideoFormat::Gray8, 8, 6).unwrap();
        gst_video::VideoCropMeta::add(input.make_mut(), (x, y, 4, 4));
        let mut rig = Rig::new(CONVERT, &v4l2("RGGB", 4, 4), "video/x-v4l2,format=RGB3");
        assert_eq!(bytes(&rig.convert_buffer(input)), [200, 100, 50].repeat(16), "{x},{y}");
    }

    let mut input = gst::Buffer::from_mut_slice([0; 20]);
    gst_video::VideoCropMeta::add(input.make_mut(), (5, 0, 4, 2));
    let mut rig = Rig::new(CONVERT, &format!("{},stride=10", v4l2("pRAA", 4, 2)), RGBA);
    rig.convert_buffer(input);
    rig.messages().assert_one_warning(&["column 5", "column 4"]);
}
