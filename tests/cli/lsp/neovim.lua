-- Works on the open file as a user would, and prints what Neovim then shows.

local PATIENCE_MS = 60000

---@param what string
---@param has_come fun(): boolean
local function wait_for(what, has_come)
  assert(vim.wait(PATIENCE_MS, has_come, 10), "no " .. what)
end

---@return integer? buffer
local function floating_buffer()
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    if vim.api.nvim_win_get_config(window).relative ~= "" then
      return vim.api.nvim_win_get_buf(window)
    end
  end
end

local function work()
  -- Neovim counts columns in bytes, so this line is marked rightly only if the server's were UTF-16.
  local line = 'rule other = "é😀" nothing;'
  vim.api.nvim_buf_set_lines(0, 2, 2, true, { line })
  wait_for("diagnostic", function()
    return #vim.diagnostic.get(0) > 0
  end)
  local found = vim.diagnostic.get(0)[1]
  local marked = line:sub(found.col + 1, found.end_col)
  io.stdout:write("diagnostic: under `", marked, "`: ", found.message, "\n")

  vim.api.nvim_buf_set_lines(0, 2, 3, true, {})
  wait_for("end of the diagnostic", function()
    return #vim.diagnostic.get(0) == 0
  end)
  vim.fn.search("main")
  vim.lsp.buf.hover()
  wait_for("hover", floating_buffer)
  local hover = vim.api.nvim_buf_get_lines(floating_buffer(), 0, -1, true)
  io.stdout:write("hover: ", table.concat(hover, "\n"), "\n")

  vim.fn.search("upper")
  vim.lsp.buf.definition()
  wait_for("definition", function()
    return vim.fn.expand("%:t") ~= "main.tdx"
  end)
  io.stdout:write("definition: ", vim.fn.expand("%:t"), ": ", vim.api.nvim_get_current_line(), "\n")
end

local is_done, failure = pcall(work)
io.stderr:write(failure or "")
vim.cmd(is_done and "qall!" or "cquit!")
