//! The server under a real editor, set up as the manual says. Without Neovim the test passes, unless `CI` is set.

use std::process::Command;

use super::PEANO;
use crate::support::{Folder, command, root};

/// Waits for the mark on an open goal, has the goal proved, waits until no mark is left, and saves.
const SESSION: &str = r#"
vim.cmd("edit a.cafe")
local function marks() return vim.diagnostic.get(0) end
assert(vim.wait(60000, function() return #marks() > 0 end), "no diagnostic came")
vim.api.nvim_win_set_cursor(0, { marks()[1].lnum + 1, 0 })
vim.ui.select = function(actions, _, choose) choose(actions[1], 1) end
vim.lsp.buf.code_action()
assert(vim.wait(60000, function() return #marks() == 0 end), "the goal stayed open")
vim.cmd("write")
"#;

#[test]
fn neovim_has_a_goal_proved() {
    let manual = std::fs::read_to_string(root().join("docs/editors.md")).unwrap();
    let setup = manual.split_once("```lua\n").unwrap().1.split_once("```").unwrap().0;
    let folder = Folder::with(&[("a.cafe", &format!("{PEANO}select PEANO .\n:goal {{ eq M + 0 = M . }}\n"))]);
    let program = format!("{:?}", command(folder.path()).get_program());
    folder.write("init.lua", setup.replace(r#"{ "cafe", "lsp" }"#, &format!(r#"{{ {program}, "lsp" }}"#)));
    folder.write("session.lua", SESSION);
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "-n", "-i", "NONE", "-u", "init.lua", "-c", "luafile session.lua", "-c", "qall!"]);
    neovim.envs(["CONFIG", "DATA", "CACHE", "STATE"].map(|kind| (format!("XDG_{kind}_HOME"), folder.path())));
    let Ok(output) = neovim.current_dir(folder.path()).output() else {
        assert!(std::env::var_os("CI").is_none(), "nvim is not installed");
        return eprintln!("skipped: nvim is not installed");
    };
    assert_eq!(folder.cafe(&["check", "--strict", "a.cafe"]).code, 0, "{}", String::from_utf8_lossy(&output.stderr));
}
