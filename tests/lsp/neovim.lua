-- Works on the open file as a user would, through Neovim's own client, and saves it.

---@param what string
---@param has_happened fun(): boolean
local function await(what, has_happened)
  assert(vim.wait(60000, has_happened, 10), "waited in vain for " .. what)
end

---@return string
local function text()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

--- Picks an item from the menu of actions at the cursor.
---@param title string
local function choose(title)
  ---@param items table[]
  ---@param options { format_item: fun(item: table): string }
  ---@param on_choice fun(item: table)
  vim.ui.select = function(items, options, on_choice)
    for _, item in ipairs(items) do
      if options.format_item(item) == title then
        on_choice(item)
      end
    end
  end
  vim.lsp.buf.code_action()
end

local function work()
  await("an error", function() return #vim.diagnostic.get(0) == 1 end)
  local slip = vim.diagnostic.get(0)[1]
  assert(slip.lnum == 1 and slip.col == 0 and slip.end_col == 5, vim.inspect(slip))

  vim.fn.search("whlie")
  choose("Change `whlie` to `while`")
  await("the fix", function() return #vim.diagnostic.get(0) == 0 end)

  vim.fn.search("𝑥-1")
  vim.lsp.buf.definition()
  await("the jump", function() return vim.fn.line(".") == 1 and vim.fn.col(".") == 1 end)

  vim.fn.search("𝑥≤")
  vim.lsp.buf.rename("n")
  await("the new name", function() return not text():find("𝑥") end)

  local format = vim.lsp.buf.format or vim.lsp.buf.formatting
  format()
  await("the layout", function() return vim.fn.line("$") == 6 end)

  choose("Run this program")
  await("the result", function() return #vim.diagnostic.get(0) == 1 end)
  local result = vim.diagnostic.get(0)[1]
  assert(result.lnum == 5 and result.message == "n = 0; y = 6", vim.inspect(result))
  vim.cmd("write")
end

local has_passed, reason = pcall(work)
io.stderr:write(tostring(reason), "\n", text(), "\n")
vim.cmd(has_passed and "quitall" or "cquit")
