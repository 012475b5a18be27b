-- What the scenarios do in Neovim. Places are given by the text that stands there.
local M = {}
local TIMEOUT_MS = 60000

M.shown = {}
vim.lsp.handlers["window/showMessage"] = function(_, result)
  table.insert(M.shown, result.message)
end

function M.same(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. " is not " .. vim.inspect(expected))
end

function M.has(text, piece)
  assert(text:find(piece, 1, true), "no " .. piece .. " in " .. text)
end

function M.wait(what, holds)
  assert(vim.wait(TIMEOUT_MS, holds, 10), "waited in vain for " .. what .. ": " .. vim.inspect(vim.diagnostic.get()))
end

function M.text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

function M.open(name)
  vim.cmd("hide edit " .. name)
  M.wait("the server", function()
    return next((vim.lsp.get_clients or vim.lsp.buf_get_clients)()) ~= nil
  end)
  return vim.api.nvim_get_current_buf()
end

--- Moves the cursor to the first `piece`, and gives its row and its column in bytes, from 0.
function M.go(piece)
  for row, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, -1, true)) do
    local column = line:find(piece, 1, true)
    if column then
      vim.api.nvim_win_set_cursor(0, { row, column - 1 })
      return row - 1, column - 1
    end
  end
  error("no " .. piece .. " in " .. M.text())
end

function M.replace(old, new)
  local row, column = M.go(old)
  vim.api.nvim_buf_set_text(0, row, column, row, column + #old, { new })
end

function M.request(method, parameters)
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, method, parameters, TIMEOUT_MS)))
  assert(not answer.error, vim.inspect(answer.error))
  return answer.result
end

--- Asks about the current file at the cursor.
function M.ask(method, more)
  local here = vim.lsp.util.make_position_params(0, "utf-16")
  local around = { positions = { here.position }, range = { start = here.position, ["end"] = here.position } }
  return M.request("textDocument/" .. method, vim.tbl_extend("force", here, around, more or {}))
end

--- The text of a range of the protocol.
function M.within(range, uri)
  local buffer = uri and vim.uri_to_bufnr(uri) or 0
  vim.fn.bufload(buffer)
  local function offset(position)
    local line = vim.api.nvim_buf_get_lines(buffer, position.line, position.line + 1, true)[1]
    return vim.api.nvim_buf_get_offset(buffer, position.line) + vim.str_byteindex(line, position.character, true)
  end
  local text = table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, true), "\n")
  return text:sub(offset(range.start) + 1, offset(range["end"]))
end

function M.each(items, field)
  return vim.tbl_map(function(item)
    return type(field) == "function" and field(item) or item[field]
  end, items)
end

function M.find(items, holds)
  return assert(vim.tbl_filter(holds, items)[1], "not among " .. vim.inspect(items))
end

--- Waits until the buffer's diagnostics start at just these words.
function M.marked(words, buffer)
  buffer = buffer or vim.api.nvim_get_current_buf()
  M.wait(vim.inspect(words), function()
    return vim.deep_equal(words, M.each(vim.diagnostic.get(buffer), function(mark)
      local line = vim.api.nvim_buf_get_lines(buffer, mark.lnum, mark.lnum + 1, true)[1]
      return line:sub(mark.col + 1):match("^[%w/]+") or line:sub(mark.col + 1, mark.col + 1)
    end))
  end)
end

--- The kind of colour of each coloured text.
function M.colours()
  local _, client = next((vim.lsp.get_clients or vim.lsp.buf_get_clients)())
  local kinds = client.server_capabilities.semanticTokensProvider.legend.tokenTypes
  local data, colours, line, character = M.ask("semanticTokens/full").data, {}, 0, 0
  for index = 1, #data, 5 do
    line, character = line + data[index], (data[index] == 0 and character or 0) + data[index + 1]
    local stop = { line = line, character = character + data[index + 2] }
    colours[M.within({ start = { line = line, character = character }, ["end"] = stop })] = kinds[data[index + 3] + 1]
  end
  return colours
end

return M
