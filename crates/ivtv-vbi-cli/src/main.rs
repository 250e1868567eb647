//! The `ivtv-vbi` command.

fn main() {}
