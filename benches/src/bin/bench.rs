//! Runs the suites that are named, or all of them. `benches/run` installs what they need.

use std::process::ExitCode;

use ziplist_benches::SUITES;

fn main() -> ExitCode {
    let chosen: Vec<String> = std::env::args().skip(1).collect();
    let names = SUITES.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!(
            "no suite is named {unknown}; there are {}",
            names.join(", ")
        );
        return ExitCode::from(2);
    }
    for (name, run) in SUITES {
        if chosen.is_empty() || chosen.iter().any(|wanted| wanted == name) {
            println!("\n## {name}");
            run();
        }
    }
    ExitCode::SUCCESS
}
