//! Times `polyspec verify` with its default against another back end, on the same files.

use std::path::PathBuf;

use crate::Failure;
use crate::measure::{Measurement, Program};

#[derive(clap::Args)]
pub struct Files {
    /// The back end to compare the default with
    #[arg(long, default_value = "nusmv")]
    peer: String,
    /// Give the peer this file instead, such as the same checks with mocks; once for each file
    #[arg(long = "peer-file")]
    peer_files: Vec<PathBuf>,
    #[arg(default_values = ["examples/crossing.rsl", "examples/stack.rsl"])]
    files: Vec<PathBuf>,
}

pub fn run(program: &Program, Files { peer, peer_files, files }: Files) -> Result<(), Failure> {
    println!("Seconds of wall-clock and processor time, checkers included; undecided checks;");
    println!("polyspec's own peak memory; polyspec's own share of the peer's processor time.");
    println!("{:^32} | {peer:^31} | {:^15} |", "default", "ratio");
    println!("    wall      cpu undec.     MiB |     wall      cpu undec.  own % |    wall     cpu | file");
    let (mut own_total, mut peer_total) = (Measurement::default(), Measurement::default());
    for (position, file) in files.iter().enumerate() {
        let peer_file = peer_files.get(position).unwrap_or(file);
        let own = program.run(&[&"verify", file])?;
        let other = program.run(&[&"verify", peer_file, &"--backend", &peer])?;
        own.agrees_with(&other).map_err(|failure| format!("{}: {failure}", file.display()))?;
        print_row(&own, &other, &file.to_string_lossy());
        own_total.add(&own);
        peer_total.add(&other);
    }
    print_row(&own_total, &peer_total, "together");
    Ok(())
}

fn print_row(own: &Measurement, peer: &Measurement, name: &str) {
    let columns = |of: &Measurement| format!("{:8.2} {:8.2} {:6}", of.seconds, of.processor_seconds, of.undecided);
    let (wall, processor) = (peer.seconds / own.seconds, peer.processor_seconds / own.processor_seconds);
    let share = 100.0 * peer.own_seconds / peer.processor_seconds;
    println!(
        "{} {:7} | {} {share:6.1} | {wall:7.2} {processor:7.2} | {name}",
        columns(own),
        own.peak_mebibytes,
        columns(peer)
    );
}
