-- Each runs in a new project `calc`, whose layout also has comments in «».
local editor = require("support")
local ask, each, find, go, has = editor.ask, editor.each, editor.find, editor.go, editor.has
local marked, open, replace, same, within = editor.marked, editor.open, editor.replace, editor.same, editor.within

-- Characters of two, three and four bytes, the last of two UTF-16 units.
local WIDE = "«é→😀» "
local scenarios = {}

function scenarios.diagnostics_follow_typing()
  open("Syntax.sdf")
  replace("basic/NatCon", "% é→😀 % basic/NatCom")
  marked({ "basic/NatCom" })
  has(vim.diagnostic.get(0)[1].message, "did you mean basic/NatCon")
  replace("NatCom", "NatCon")
  marked({})
end

function scenarios.programs_are_checked()
  open("examples/area.calc")
  replace("show width * depth", WIDE .. "show width * height")
  marked({ "height" })
  same(vim.diagnostic.get(0)[1].message, "unknown name")
  replace("= 6", WIDE .. "= ?")
  replace("= 7", "= !")
  marked({ "?", "!" })
  same(editor.colours().show, "keyword")
end

function scenarios.programs_follow_their_grammar()
  local program = open("examples/area.calc")
  replace("width * depth", "width - depth")
  marked({ "-" })
  open("Syntax.sdf")
  replace('"(" Expression', 'Expression "-" Expression -> Expression {left} "(" Expression')
  marked({}, program)
end

function scenarios.equations_are_coloured_and_explained()
  open("Eval.asf")
  replace("[show] run(show Exp", "[show] run(" .. WIDE .. "show Exp")
  local colours = editor.colours()
  same({ colours.let, colours.run, colours.Exp, colours["7"] }, { "keyword", "function", "parameter", "number" })
  go("show Exp")
  local hover = ask("hover")
  has(hover.contents.value, '"show" Expression ";" -> Statement')
  same(within(hover.range):sub(1, 4), "show")
  local definition = ask("definition")[1]
  has(definition.uri, "Syntax.sdf")
  has(within(definition.range, definition.uri), '"show" Expression ";"')
  go("run(Stat*, new")
  same(#ask("implementation"), 3)
  same(#ask("references", { context = { includeDeclaration = false } }), 6)
end

function scenarios.modules_have_an_outline_and_completion()
  open("Eval.asf")
  find(ask("documentSymbol"), function(symbol) return symbol.name:find("product") end)
  go("lookup(")
  assert(vim.tbl_contains(each(ask("completion"), "label"), "value"))
  open("Eval.sdf")
  replace("-> Integer", "% 😀 % -> Expr")
  local row, column = go("-> Expr")
  vim.api.nvim_win_set_cursor(0, { row + 1, column + 6 })
  local item = find(ask("completion"), function(item) return item.label == "Expression" end)
  has(within(item.textEdit.range), "Exp")
end

function scenarios.a_sort_is_renamed_everywhere()
  open("Syntax.sdf")
  replace("Statement* ->", "% é😀 % Statement* ->")
  local before = editor.text()
  go("Statement* ->")
  same(within(ask("prepareRename")), "Statement")
  vim.lsp.util.apply_workspace_edit(ask("rename", { newName = "Order" }), "utf-16")
  same(editor.text(), (before:gsub("Statement", "Order")))
  open("Eval.sdf")
  has(editor.text(), "run(Order*,")
end

function scenarios.modules_and_programs_are_formatted()
  local function format()
    local edits = ask("formatting", { options = { tabSize = 2, insertSpaces = true } })
    vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), "utf-16")
  end
  open("Eval.sdf")
  replace("Runs a program", "Runs é😀")
  replace("eval(Program) ->", "eval(Program)     ->")
  format()
  has(editor.text(), "eval(Program) ->")
  has(editor.text(), "Runs é😀")
  vim.fn.writefile({ 'begin declare s : string; s:="é😀";s:=s||s end' }, "a.pico")
  open("a.pico")
  format()
  has(editor.text(), '  s := "é😀";\n  s := s || s\n')
end

function scenarios.programs_have_structure()
  open("examples/area.calc")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, { "let a = 1;", "show", WIDE .. "(a + 1)", " * 2;", "l" })
  vim.api.nvim_win_set_cursor(0, { 5, 0 })
  same(each(ask("completion"), "label"), { "let", "show" })
  vim.api.nvim_buf_set_lines(0, 4, 5, true, {})
  find(ask("foldingRange"), function(fold) return fold.startLine == 1 and fold.endLine == 3 end)
  go("a + 1")
  local selection = ask("selectionRange")[1]
  same(each({ selection, selection.parent, selection.parent.parent }, function(one) return within(one.range) end),
    { "a", "a + 1", "(a + 1)" })
end

function scenarios.lenses_run_tests_and_actions()
  open("examples/area.calc")
  local lens = find(ask("codeLens"), function(lens) return lens.command.title == "eval" end)
  same(vim.trim(editor.request("workspace/executeCommand", lens.command).output), "[42, 49]")
  open("Eval.asf")
  replace("== [7]", "== [8]")
  editor.request("workspace/executeCommand", ask("codeLens")[1].command)
  assert(vim.tbl_contains(editor.shown, "1 of 2 passed"))
  has(vim.diagnostic.get(0)[1].message, "products-go-first")
end

function scenarios.a_code_action_transforms_a_program()
  vim.fn.writefile({ 'PRINT("é😀"); IF x = 1 THEN y := 1 ELSE y := 2 FI' }, "a.wsl")
  open("a.wsl")
  go("IF x")
  local actions = ask("codeAction", { context = { diagnostics = {} } })
  editor.request("workspace/executeCommand", find(actions, function(one) return one.title:find("^Reverse_Order") end).command)
  editor.wait("the edit", function() return editor.text():find("<>") ~= nil end)
  same(editor.text(), 'PRINT("é😀"); IF x <> 1 THEN y := 2 ELSE y := 1 FI')
end

function scenarios.a_loop_holds_nothing_up()
  open("Check.asf")
  replace("faults(, Known) = []", "faults(, Known) = faults(, Known)")
  open("examples/area.calc")
  local uri, has_ended = vim.uri_from_bufnr(0), false
  vim.lsp.buf_request(0, "workspace/executeCommand", { command = "meta-env.run", arguments = { uri, "check" } }, function()
    has_ended = true
  end)
  go("let width")
  has(ask("hover").contents.value, "Statement")
  replace("= 6", "= ?")
  marked({ "?" })
  assert(not has_ended)
end

local has_passed, failure = xpcall(scenarios[vim.env.SCENARIO], debug.traceback)
io.stderr:write(has_passed and "" or failure)
vim.cmd(has_passed and "qall!" or "cquit")
