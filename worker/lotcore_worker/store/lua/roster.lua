-- Workers and their slots.

local function slots_of(name)
  local record, slots = call('GET', key('worker', name)), {}
  for number = 1, record and cjson.decode(record).slots or 0 do slots[number] = name .. '/' .. number end
  return slots, record
end

-- Returns the pool's version, and the places in `attempts`, from 0, of those that should stop.
function api.heartbeat(a)
  drop_lasting_version()
  in_memory_only()
  local version, to_stop = call('GET', key('version')) or a.version, {}
  if version == a.version then call('SET', key('version'), version, 'PXAT', after(a.lease)) end
  call('SET', key('worker', a.name), a.record)
  call('ZADD', key('workers'), after(a.lease), a.name)
  for _, slot in ipairs(a.slots) do
    if slot.is_ready and version == a.version then
      call('ZADD', key('slots'), after(a.lease), slot.name)
    else
      call('ZREM', key('slots'), slot.name)
    end
  end
  for place, attempt in ipairs(a.attempts) do
    local is_held = holds(attempt)
    if is_held then
      call('ZADD', key('leases'), after(a.lease), attempt.job)
      set_work(attempt.slot, a.lease, 'job', attempt.job)
    end
    if not is_held or call('HEXISTS', key('job', attempt.job), 'stop') == 1 then to_stop[#to_stop + 1] = place - 1 end
  end
  return {version, to_stop}
end

-- The named worker, or else all that have fallen silent.
function api.forget(a)
  for _, name in ipairs(a.name and {a.name} or call('ZRANGEBYSCORE', key('workers'), '-inf', now)) do
    for _, slot in ipairs((slots_of(name))) do
      call('DEL', key('work', slot), a.inbox:format(slot))
      call('ZREM', key('slots'), slot)
    end
    call('DEL', key('worker', name))
    call('ZREM', key('workers'), name)
  end
end

function api.pool()
  local workers = {}
  for place, name in ipairs(call('ZRANGEBYSCORE', key('workers'), now, '+inf')) do
    local slots, record = slots_of(name)
    workers[place] = {record = record, work = {}}
    for _, slot in ipairs(slots) do
      local work = read_hash(key('work', slot))
      local is_only_invited = work.crew and not work.label
      if work.job and not is_only_invited then
        table.insert(workers[place].work, {slot = slot, job = work.job, label = work.label})
      end
    end
  end
  local trial, stalled = redis.pcall('DEL', key('nothing')), call('GET', key('stalled'))
  return cjson.encode({
    refusal = type(trial) == 'table' and trial.err or nil,
    full = lack_of_room({}),
    stalled_seconds = stalled and (now - stalled) / 1000 or 0,
    version = call('GET', key('version')) or nil,
    slots = ready_slots(),
    queued = tonumber(call('HGET', key('states'), 'queued') or 0),
    running = call('ZCARD', key('leases')),
    workers = workers,
  })
end
