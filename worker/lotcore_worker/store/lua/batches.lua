-- Subproblems. A crew is an attempt and its helpers. Its keys expire unless the job's own slot renews them.
--   batch:CREW     hash: the batch's number and deadline, how many are lent, and each position's label and payload
--   open:CREW      the positions that nobody has claimed, in order
--   claims:CREW    the positions that helpers are solving, by the end of their lease
--   replies:CREW   a stream of starts and answers

local function is_current(a)
  return tonumber(call('HGET', key('batch', a.crew), 'number')) == a.batch
end

local function keep_alive(a)
  for _, name in ipairs({'batch', 'open', 'claims', 'replies'}) do
    call('PEXPIREAT', key(name, a.crew), after(2 * a.lease))
  end
end

local function is_invited(a)
  local crew, label = unpack(call('HMGET', key('work', a.slot), 'crew', 'label'))
  return crew == a.crew and not label
end

local function reply(a, ...)
  call('XADD', key('replies', a.crew), '*', 'batch', a.batch, 'position', a.position, 'slot', a.slot, ...)
  local left = call('PTTL', key('batch', a.crew))
  call('PEXPIRE', key('claims', a.crew), left)
  call('PEXPIRE', key('replies', a.crew), left)
end

-- The idle slots, how many slots are with this crew, and how many of those are still on their way.
local function survey(a)
  local idle, helpers, invited = {}, 0, 0
  for _, slot in ipairs(call('ZRANGEBYSCORE', key('slots'), now, '+inf')) do
    local job, crew, label = unpack(call('HMGET', key('work', slot), 'job', 'crew', 'label'))
    if crew == a.crew then
      helpers, invited = helpers + 1, invited + (label and 0 or 1)
    elseif not job and slot ~= a.slot then
      idle[#idle + 1] = slot
    end
  end
  return idle, helpers, invited
end

-- Reserves idle slots, so that two jobs do not count on the same one.
local function invite(a)
  local open, chosen = call('LLEN', key('open', a.crew)), {}
  if open == 0 then return chosen end
  local idle, helpers, invited = survey(a)
  local wanted, is_warm = math.min(open - invited, a.seats - helpers), {}
  for _, slot in ipairs(a.warm) do is_warm[slot] = true end
  for _, warmth in ipairs({true, false}) do
    for _, slot in ipairs(idle) do
      if #chosen < wanted and (is_warm[slot] or false) == warmth then
        set_work(slot, a.lease, 'job', a.job, 'crew', a.crew)
        chosen[#chosen + 1] = slot
      end
    end
  end
  return chosen
end

function api.helpers_at_hand(a)
  local idle, helpers = survey(a)
  return math.min(a.seats, #idle + helpers)
end

function api.close_batch(a)
  in_memory_only()
  call('DEL', key('batch', a.crew), key('open', a.crew), key('claims', a.crew))
  call('XTRIM', key('replies', a.crew), 'MAXLEN', 0)
end

-- The payloads come as one blob, a line each, since Lua can only unpack some thousands of arguments.
function api.open_batch(a, blobs)
  api.close_batch(a)
  local batch, payloads, from = key('batch', a.crew), blobs[1] .. '\n', 1
  call('HSET', batch, 'number', a.batch, 'job', a.job, 'lent', 0)
  if a.seconds then call('HSET', batch, 'deadline', after(a.seconds)) end
  for position, label in ipairs(a.labels) do
    local to = payloads:find('\n', from, true)
    call('HSET', batch, 'label:' .. position, label, 'payload:' .. position, payloads:sub(from, to - 1))
    call('RPUSH', key('open', a.crew), position)
    from = to + 1
  end
  keep_alive(a)
  return invite(a)
end

function api.renew_batch(a)
  if not is_current(a) then return {} end
  in_memory_only()
  keep_alive(a)
  return invite(a)
end

function api.take_back(a)
  if not is_current(a) then return -1 end
  in_memory_only()
  local lapsed = call('ZRANGEBYSCORE', key('claims', a.crew), '-inf', now, 'LIMIT', 0, 1)[1]
  if lapsed then
    call('ZREM', key('claims', a.crew), lapsed)
    call('HINCRBY', key('batch', a.crew), 'lent', -1)
  end
  return tonumber(lapsed or call('LPOP', key('open', a.crew)))
end

function api.halt_batch(a)
  if not is_current(a) then return 0 end
  in_memory_only()
  call('DEL', key('open', a.crew))
  call('HSET', key('batch', a.crew), 'halted', 1)
  return tonumber(call('HGET', key('batch', a.crew), 'lent'))
end

-- Without a standing invitation a message does nothing, so a repeated one cannot take the crew beyond its seats.
function api.claim_subproblem(a)
  if not is_invited(a) then return nil end
  in_memory_only()
  local batch = key('batch', a.crew)
  local number, job, deadline = unpack(call('HMGET', batch, 'number', 'job', 'deadline'))
  local is_in_time = number and (not deadline or tonumber(deadline) > now)
  a.batch, a.position = tonumber(number), is_in_time and tonumber(call('LPOP', key('open', a.crew)))
  if not a.position then
    call('DEL', key('work', a.slot))
    return nil
  end
  local label, payload = unpack(call('HMGET', batch, 'label:' .. a.position, 'payload:' .. a.position))
  call('HINCRBY', batch, 'lent', 1)
  call('ZADD', key('claims', a.crew), after(a.lease), a.position)
  set_work(a.slot, a.lease, 'job', job, 'crew', a.crew, 'label', label)
  reply(a)
  return {a.batch, a.position, payload, deadline and deadline - now}
end

local function has_claim(a)
  return is_current(a) and call('ZSCORE', key('claims', a.crew), a.position)
end

function api.renew_claim(a)
  if not has_claim(a) then return 0 end
  in_memory_only()
  call('ZADD', key('claims', a.crew), after(a.lease), a.position)
  call('PEXPIREAT', key('work', a.slot), after(a.lease))
  return 1 - call('HEXISTS', key('batch', a.crew), 'halted')
end

-- Returns whether the slot is invited again.
function api.answer(a, blobs)
  in_memory_only()
  if has_claim(a) and blobs[1] then
    call('ZREM', key('claims', a.crew), a.position)
    reply(a, 'answer', blobs[1])
  elseif has_claim(a) then
    call('ZADD', key('claims', a.crew), 0, a.position)
  end
  if exists('open', a.crew) and is_ready(a.slot) then
    set_work(a.slot, a.lease, 'job', call('HGET', key('batch', a.crew), 'job'), 'crew', a.crew)
    return 1
  end
  call('DEL', key('work', a.slot))
  return 0
end
