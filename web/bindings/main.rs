//! bindings WASM FOLDER: writes the engine's JavaScript side. It builds much faster than all of wasm-bindgen's tools.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, module, folder] = &std::env::args().collect::<Vec<String>>()[..] else {
        return Err("usage: bindings WASM FOLDER".into());
    };
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen.remove_name_section(true).remove_producers_section(true);
    Ok(bindgen.input_path(module).out_name("engine").web(true)?.typescript(true).generate(folder)?)
}
