---@type integer?
local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.tdx",
  callback = function()
    vim.bo.filetype = "tdx"
    local server = { name = "untwist", cmd = { "untwistc", "lsp" }, root_dir = vim.fn.getcwd() }
    -- Neovim has `start` from version 0.8 on.
    client = vim.lsp.start and vim.lsp.start(server) or client or vim.lsp.start_client(server)
    vim.lsp.buf_attach_client(0, client)
  end,
})
