//! The arguments of `pages`.

use std::path::PathBuf;

use clap::Args;
use ivtv_vbi_services::teletext::PageNumber;

use super::Reading;
use super::shared::Alphabets;

#[derive(Debug, Args)]
pub(crate) struct PagesArgs {
    /// A recording, a file in any readable format, or a folder of TTI pages
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Draw this page with its subpages; may be repeated
    #[arg(short, long)]
    pub page: Vec<PageNumber>,
    /// Write the pages to this file as HTML, to a .txt file as text, or to a .tti file for an editor
    #[arg(short, long, value_name = "OUT.html")]
    pub output: Option<PathBuf>,
    /// Write each page to a TTI file of its own in this folder, such as P100.tti
    #[arg(long, value_name = "DIR", conflicts_with = "output")]
    pub out_dir: Option<PathBuf>,
    /// Overwrite an existing file
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub alphabets: Alphabets,
    #[command(flatten)]
    pub reading: Reading,
}
