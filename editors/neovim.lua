-- meta-env for Neovim 0.7 and later. Copy this file to ~/.config/nvim/plugin/, and add your own languages' extensions.
local patterns = vim.g.meta_env_patterns or { "*.sdf", "*.asf", "*.pico", "*.wsl", "*.wsh", "*.cbl", "*.cob" }
local clients = {}

local function root_of(file)
  local folder = vim.fn.fnamemodify(file, ":p:h")
  local marker = vim.fn.findfile("meta-env.toml", vim.fn.escape(folder, " ,") .. ";")
  return marker ~= "" and vim.fn.fnamemodify(marker, ":p:h") or vim.fn.getcwd()
end

local function attach(event)
  local root = root_of(event.file)
  local config = { name = "meta-env", cmd = { vim.g.meta_env_program or "meta-env", "lsp" }, root_dir = root }
  if vim.lsp.start then
    vim.lsp.start(config, { bufnr = event.buf })
  else
    clients[root] = clients[root] or vim.lsp.start_client(config)
    vim.lsp.buf_attach_client(event.buf, clients[root])
  end
end

vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, { pattern = patterns, callback = attach })
