//! A real editor, set up with the lines that the manual gives.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

#[test]
#[ignore = "needs Neovim"]
fn neovim_fixes_renames_formats_and_runs_a_program() {
    let manual = fs::read_to_string("docs/editors.md").unwrap();
    let setup = manual.split("```lua").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let [init, program] = ["init.lua", "first try.imp"].map(|name| folder.path().join(name));
    fs::write(&init, setup).unwrap();
    fs::write(&program, "𝑥:=3; 𝑦:=0;\nwhlie ¬(𝑥≤0) do {\n𝑦:=𝑦+𝑥; 𝑥:=𝑥-1 }\n").unwrap();

    let binaries = Path::new(env!("CARGO_BIN_EXE_imp")).parent().unwrap().to_owned();
    let path = env::var_os("PATH").unwrap();
    let output = Command::new("nvim")
        .args(["--headless", "-n", "-i", "NONE", "-c", "luafile tests/lsp/neovim.lua", "-u"])
        .args([&init, &program])
        .env(
            "PATH",
            env::join_paths([binaries].into_iter().chain(env::split_paths(&path))).unwrap(),
        )
        .envs(["XDG_CACHE_HOME", "XDG_STATE_HOME"].map(|name| (name, folder.path())))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let expected = "n := 3;\n𝑦 := 0;\nwhile ¬(n ≤ 0) do {\n  𝑦 := 𝑦 + n;\n  n := n - 1\n}\n";
    assert_eq!(fs::read_to_string(program).unwrap(), expected);
}
