//! The arguments of `pages`.

use std::path::PathBuf;

use clap::Args;
use ivtv_vbi_services::teletext::{PageNumber, Region};

use super::Reading;
use super::shared::REGION_HELP;

#[derive(Debug, Args)]
pub(crate) struct Pages {
    /// A recording, or a file in any readable format
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Draw this page with its subpages; may be repeated
    #[arg(short, long)]
    pub page: Vec<PageNumber>,
    /// Write the pages to this file as HTML, or to a .txt file as text
    #[arg(short, long, value_name = "OUT.html")]
    pub output: Option<PathBuf>,
    /// Overwrite an existing file
    #[arg(long)]
    pub force: bool,
    #[arg(long, help = REGION_HELP, default_value = "west")]
    pub region: Region,
    #[command(flatten)]
    pub reading: Reading,
}
