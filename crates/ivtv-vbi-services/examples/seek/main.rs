//! A player that seeks to each of some times, and prints the subtitles that are on screen there.
//!
//! `cargo run --example seek -- RECORDING SECONDS...`

mod player;

use std::error::Error;
use std::fs::File;
use std::time::Duration;

use ivtv_vbi::Ticks;

use self::player::{PRE_ROLL, Player};

fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let mut player = Player::new(File::open(args.next().ok_or("usage: seek RECORDING SECONDS...")?)?);
    let first_pts = player.first_pts_from(0)?.ok_or("the recording has no VBI")?;
    for seconds in args {
        // A real player gets this PTS from its video decoder.
        let target = first_pts + Ticks::from(Duration::try_from_secs_f64(seconds.parse()?)?);
        player.seek(target + -PRE_ROLL)?;
        let screen = player.subtitles_at(target)?;
        if screen.is_empty() {
            println!("{seconds} s: nothing");
        }
        for (track, text) in screen {
            println!("{seconds} s, {track}: {}", text.replace('\n', " / "));
        }
    }
    Ok(())
}
