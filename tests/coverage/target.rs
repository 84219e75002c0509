//! A target for libFuzzer. `FORMAT` is the extension of the file to import, or `script` for the parser.
#![no_main]

use psi_repl::Session;

/// The instances that a file of the Workbench is read in, by its length.
const INSTANCES: [&str; 4] = ["crypto", "ether", "wireless", "pi"];

fn script(session: &mut Session, text: &str) {
    // It must not lift the time limit, or reach for a file.
    let small = text.to_lowercase();
    if !["time", "memory", "save", "load", "import", "svg", "dot", ".tex", ".aut"].iter().any(|word| small.contains(word)) {
        session.run(text).map_err(|error| error.to_string()).ok();
    }
}

fn import(session: &mut Session, format: &str, bytes: &[u8]) {
    let instance = if format == "pwb" { INSTANCES[bytes.len() % INSTANCES.len()] } else { "pi" };
    std::fs::write(format!("model.{format}"), bytes).expect("the folder is writable");
    match session.run(&format!(":instance {instance}\n:import model.{format}\n:save! saved.psi")) {
        // What was imported can be saved, and opens again.
        Ok(_) => drop(Session::new().run(":load saved.psi").unwrap_or_else(|error| panic!("{error}"))),
        Err(error) => drop(error.to_string()),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut session = Session::new();
    match std::env::var("FORMAT").expect("FORMAT is set").as_str() {
        "script" => {
            session.run(":set time 0.02").expect("it is an option");
            script(&mut session, &String::from_utf8_lossy(bytes));
        }
        format => import(&mut session, format, bytes),
    }
});
