//! Sliced VBI devices of V4L2, and the bridge from a device to the muxer.
