//! Links the plugin into an application, and converts one AR15 frame to RGBA.

use gst::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    gst::init()?;
    gstv4l2pix::plugin_register_static()?;

    let pipeline = gst::parse::launch(
        "appsrc name=in format=time caps=video/x-v4l2,format=AR15,width=2,height=1,framerate=25/1 \
         ! v4l2pixconvert ! appsink name=out caps=video/x-raw,format=RGBA",
    )?;
    let bin = pipeline.downcast_ref::<gst::Bin>().ok_or("no bin")?;
    let input: gst_app::AppSrc = bin.by_name("in").and_downcast().ok_or("no appsrc")?;
    let output: gst_app::AppSink = bin.by_name("out").and_downcast().ok_or("no appsink")?;
    pipeline.set_state(gst::State::Playing)?;

    let red_and_blue = [0x00, 0xFC, 0x1F, 0x80];
    input.push_buffer(gst::Buffer::from_slice(red_and_blue))?;
    let sample = output.try_pull_sample(10.seconds()).ok_or("no frame")?;
    for byte in sample.buffer().ok_or("no buffer")?.map_readable()?.iter() {
        print!("{byte:02X}");
    }
    println!();

    pipeline.set_state(gst::State::Null)?;
    Ok(())
}
