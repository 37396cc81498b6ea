-- For wrk: checks every reply, and prints how many were right, how many wrong, and the microseconds.
-- Arguments: status, first id, last id, body, then pairs of a text and how often a reply must hold it.
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  right, wrong = 0, 0
  wanted, first, last = tonumber(args[1]), tonumber(args[2]), tonumber(args[3])
  if args[4] ~= "" then
    wrk.method, wrk.body, wrk.headers["Content-Type"] = "POST", args[4], "application/json"
  end
  held = {}
  for at = 5, #args, 2 do
    held[args[at]] = tonumber(args[at + 1])
  end
  before, after = wrk.format():match("^(.-)RECORD(.*)$")
  fixed = wrk.format()
end

function request()
  return before and before .. string.format("%014d", math.random(first, last)) .. after or fixed
end

local function count(body, text)
  local found, from = 0, 1
  while true do
    local _, ends = body:find(text, from, true)
    if not ends then return found end
    found, from = found + 1, ends + 1
  end
end

function response(status, _, body)
  local is_right = status == wanted
  for text, times in pairs(held) do
    is_right = is_right and count(body, text) == times
  end
  if is_right then right = right + 1 else wrong, example = wrong + 1, status .. " " .. body:sub(1, 300) end
end

function done(summary)
  local thread, lost = threads[1], summary.errors
  local faults = thread:get("wrong") + lost.connect + lost.read + lost.write + lost.timeout
  print("checked", thread:get("right"), faults, summary.duration, thread:get("example"))
end
