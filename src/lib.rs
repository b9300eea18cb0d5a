#![cfg_attr(not(feature = "plugin"), allow(dead_code, unused_imports))]
mod format;
mod pixels;
