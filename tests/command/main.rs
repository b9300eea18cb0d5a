//! Tests of the `v4l2pix` command. They run the real binary on dumps of synthetic pictures.

mod answers;
mod buffers;
mod decoders;
mod doubts;
mod dumps;
mod helpers;
mod output;
mod reader;
mod refusals;
mod scene;
mod screens;
mod work_dir;
