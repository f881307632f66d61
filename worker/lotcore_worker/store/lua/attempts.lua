-- A job from its claim to its end. Only the attempt that holds a job may write to it.

local MOST_FAILURES = 3
local MOST_PASSED_OVER = 20

local function holds(attempt)
  local state, number, slot = unpack(call('HMGET', key('job', attempt.job), 'state', 'attempt', 'worker'))
  return state == 'running' and tonumber(number) == attempt.number and slot == attempt.slot
end

local function seats_for(id)
  return math.min(tonumber(call('HGET', key('job', id), 'seats')), ready_slots())
end

-- A benchmark job that asks for several slots waits until it can have them, and then keeps them from other ones.
local function has_seats(id)
  local kept, wanted = call('HVALS', key('seats')), seats_for(id)
  if #kept == 0 and wanted == 1 then return true end
  local taken = call('ZCARD', key('leases'))
  for _, seats in ipairs(kept) do taken = taken + seats - 1 end
  return taken + wanted <= ready_slots()
end

local function has_slots_beside(worker)
  for _, slot in ipairs(call('ZRANGEBYSCORE', key('slots'), now, '+inf')) do
    if slot:match('^(.*)/') ~= worker then return true end
  end
end

-- A job on which this worker's host has failed is left for another worker, if there is one.
local function first_for(worker, priority)
  for _, id in ipairs(call('ZRANGE', key('queue', priority), 0, MOST_PASSED_OVER)) do
    if not worker or call('HGET', key('job', id), 'avoid') ~= worker or not has_slots_beside(worker) then return id end
  end
end

local function first_in_line(worker)
  local id = first_for(worker, 'interactive')
  if id then return id end
  id = first_for(worker, 'benchmark')
  return id and has_seats(id) and id
end

local function is_stalled()
  if ready_slots() == 0 then return tonumber(call('HGET', key('states'), 'queued') or 0) > 0 end
  if not first_in_line() then return false end
  for _, slot in ipairs(call('ZRANGEBYSCORE', key('slots'), now, '+inf')) do
    if not exists('work', slot) then return true end
  end
end

local function add_events(id, events)
  local priority = call('HGET', key('job', id), 'priority')
  for _, event in ipairs(events) do add_event(id, priority, event) end
end

local function free_slot(attempt)
  if call('HGET', key('work', attempt.slot), 'job') == attempt.job then call('DEL', key('work', attempt.slot)) end
end

local function give_up(id, cause, is_failure)
  local job = read_hash(key('job', id))
  if job.stop then return end_job(id, 'stopped') end
  -- A benchmark run must not count what an interrupted attempt had found.
  if job.priority == 'benchmark' then forget_result(id) end
  if is_failure then call('HINCRBY', key('totals'), 'lost', 1) end
  if is_failure and call('HINCRBY', key('job', id), 'failures', 1) >= MOST_FAILURES then
    call('HSET', key('job', id), 'message', 'gave up after ' .. MOST_FAILURES .. ' attempts; in the last, ' .. cause)
    return end_job(id, 'failed')
  end
  call('HSET', key('job', id), 'message', 'attempt ' .. job.attempt .. ' was interrupted: ' .. cause)
  set_state(id, 'queued')
end

function api.missing_messages(a)
  local missing = {}
  for place, queue in ipairs(a.queues) do
    local wanted = math.min(call('ZCARD', key('queue', queue.priority)), ready_slots())
    missing[place] = math.max(0, wanted - call('LLEN', queue.list))
  end
  return missing
end

function api.claim(a)
  local id = is_ready(a.slot) and first_in_line(a.worker)
  if not id then return nil end
  even_when_full()
  call('HINCRBY', key('job', id), 'attempt', 1)
  call('HSET', key('job', id), 'worker', a.slot, 'host', a.host, 'started', now)
  set_state(id, 'running')
  call('ZADD', key('leases'), after(a.lease), id)
  if seats_for(id) > 1 then call('HSET', key('seats'), id, seats_for(id)) end
  in_memory_only()
  set_work(a.slot, a.lease, 'job', id)
  call('DEL', key('stalled'))
  return describe(id)
end

function api.report(a, snapshot)
  if not holds(a.attempt) then return 0 end
  even_when_full()
  call('HSET', key('job', a.attempt.job), 'progress', a.progress)
  save_result(a.attempt.job, snapshot)
  add_events(a.attempt.job, a.events)
  return 1
end

function api.finish(a, snapshot)
  local id = a.attempt.job
  even_when_full()
  free_slot(a.attempt)
  if not holds(a.attempt) then return 0 end
  save_result(id, snapshot)
  add_events(id, a.events)
  if a.message then call('HSET', key('job', id), 'message', a.message) end
  end_job(id, a.state or exists('result', id) and 'done' or 'failed')
  return 1
end

function api.give_up(a)
  even_when_full()
  free_slot(a.attempt)
  if not holds(a.attempt) then return 0 end
  if a.elsewhere then call('HSET', key('job', a.attempt.job), 'avoid', a.attempt.slot:match('^(.*)/')) end
  give_up(a.attempt.job, a.cause, a.is_failure)
  return 1
end

function api.expire_leases(a)
  local swept, expired = tonumber(call('GET', key('swept')) or 0), {}
  -- After a gap in the sweeps Redis itself may have been away, and no worker could have renewed its lease.
  local was_away = now - swept > a.lease * 500
  even_when_full()
  if not was_away then
    expired = call('ZRANGEBYSCORE', key('leases'), '-inf', now)
    for _, id in ipairs(expired) do
      give_up(id, 'worker ' .. call('HGET', key('job', id), 'worker') .. ' stopped answering', true)
    end
  end
  in_memory_only()
  if was_away then
    for _, id in ipairs(call('ZRANGE', key('leases'), 0, -1)) do call('ZADD', key('leases'), after(a.lease), id) end
  end
  call('SET', key('swept'), now)
  if is_stalled() then call('SET', key('stalled'), now, 'NX') else call('DEL', key('stalled')) end
  return expired
end
