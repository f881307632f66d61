-- Jobs and runs: their records, their indexes, and the changes that their owners make.

local MOST_EVENTS = {interactive = 2000, benchmark = 20}
local STOPPING_LEASE = 1
local NO_PROGRESS = '{"seconds":0}'
local NO_INSTANCE = 'the instance is no longer stored; send it again'
local NO_JOB, NO_RUN = 'there is no such job', 'there is no such benchmark run'

-- Records are JSON objects that are joined without being parsed: quicker, and no number loses a digit.
local function members(object)
  return object:sub(2, -2)
end

local function text_or_null(text)
  return text and cjson.encode(text) or 'null'
end

local function describe(id)
  local state, order, progress, summary, created, started, ended, attempt, stop, worker, host, message = unpack(call(
    'HMGET', key('job', id), 'state', 'order', 'progress', 'summary', 'created', 'started', 'ended', 'attempt', 'stop',
    'worker', 'host', 'message'
  ))
  if not state then return nil end
  summary = HAS_ENDED[state] and (summary or '{"status":"unknown"}') or '{"status":null}'
  return '{' .. members(order) .. ',' .. members(progress or NO_PROGRESS) .. ',' .. members(summary)
    .. ',"state":"' .. state .. '","created_at":' .. created
    .. ',"started_at":' .. (started or 'null') .. ',"ended_at":' .. (ended or 'null')
    .. ',"attempt":' .. (attempt or '0') .. ',"stop_requested":' .. (stop and 'true' or 'false')
    .. ',"worker":' .. text_or_null(worker) .. ',"host":' .. (host or 'null')
    .. ',"message":' .. text_or_null(message) .. '}'
end

local function describe_all(ids)
  local jobs = {}
  for _, id in ipairs(ids) do jobs[#jobs + 1] = describe(id) end
  return '[' .. table.concat(jobs, ',') .. ']'
end

local function add_event(id, priority, event)
  call('XADD', key('events', id), 'MAXLEN', MOST_EVENTS[priority], '*', 'event', event)
end

local function leave_state(id, job)
  call('ZREM', key('index', job.state, job.scope), id)
  call('HINCRBY', key('states'), job.state, -1)
  call('ZREM', key('queue', job.priority), id)
  call('ZREM', key('leases'), id)
  call('HDEL', key('seats'), id)
  call('ZREM', key('ended'), id)
end

local function set_state(id, state, moment)
  local job = read_hash(key('job', id))
  if job.state then leave_state(id, job) end
  call('HSET', key('job', id), 'state', state)
  call('ZADD', key('index', state, job.scope), job.number, id)
  call('HINCRBY', key('states'), state, 1)
  if state == 'queued' then
    call('ZADD', key('queue', job.priority), job.number, id)
  elseif HAS_ENDED[state] then
    moment = moment or now
    call('HSET', key('job', id), 'ended', moment)
    call('DEL', key('start', id))
    if job.scope == SINGLE then
      call('ZADD', key('ended'), moment, id)
    else
      call('HSET', key('run', job.scope), 'touched', now)
    end
  end
  local worker = text_or_null(state ~= 'queued' and job.worker)
  local progress = members(job.progress or NO_PROGRESS)
  add_event(id, job.priority, '{"kind":"state","label":"' .. state .. '","worker":' .. worker .. ',' .. progress .. '}')
end

-- A job that has ended shows the figures of the result that it has stored, not those of its last event.
local function end_job(id, state)
  call('HSET', key('job', id), 'progress', call('HGET', key('job', id), 'saved') or NO_PROGRESS)
  call('HINCRBY', key('totals'), state, 1)
  set_state(id, state)
end

local function save_result(id, snapshot)
  if #snapshot == 0 then return end
  call('SET', key('result', id), snapshot[1])
  call('HSET', key('job', id), 'saved', snapshot[2], 'summary', snapshot[3], 'figures', snapshot[4])
end

local function forget_result(id)
  call('DEL', key('result', id))
  call('HDEL', key('job', id), 'progress', 'saved', 'summary', 'figures')
end

local function add_job(entry)
  local fields = {'number', call('INCR', key('sequence')), 'created', now}
  for name, value in pairs(entry.fields) do
    fields[#fields + 1] = name
    fields[#fields + 1] = value
  end
  call('HSET', key('job', entry.id), unpack(fields))
  call('ZADD', key('index', 'all', entry.fields.scope), fields[2], entry.id)
  call('HINCRBY', key('users'), entry.fields.digest, 1)
  call('PERSIST', key('instance', entry.fields.digest))
end

local function fault_in(entry, blobs)
  local scope, digest = entry.fields.scope, entry.fields.digest
  if scope ~= SINGLE and not exists('run', scope) then return NO_RUN end
  if not blobs[digest] and not exists('instance', digest) then return NO_INSTANCE end
  if entry.parent and not exists('job', entry.parent) then return 'there is no such job to start from' end
end

function api.put_instance(a, blobs)
  if lack_of_room(blobs) then return refuse('full', lack_of_room(blobs)) end
  local is_in_use = call('HEXISTS', key('users'), a.digest) == 1
  if not is_in_use then call('SET', key('instance', a.digest), blobs[1], 'EX', a.seconds) end
end

-- All that can be refused is refused before the first write.
function api.submit(a, contents)
  local blobs, fresh, seen = {}, {}, {}
  for place, name in ipairs(a.blob_names) do blobs[name] = contents[place] end
  for _, entry in ipairs(a.jobs) do
    local fingerprint = seen[entry.id] or call('HGET', key('job', entry.id), 'fingerprint')
    if not fingerprint then
      local fault = fault_in(entry, blobs)
      if fault then return refuse('missing', fault) end
      fresh[#fresh + 1], seen[entry.id] = entry, entry.fields.fingerprint
    elseif fingerprint ~= entry.fields.fingerprint and entry.fields.scope == SINGLE then
      return refuse('reused', 'was already used for a different job')
    end
  end
  if #fresh == 0 then return 0 end
  if call('ZCARD', key('queue', fresh[1].fields.priority)) + #fresh + a.to_follow > a.max_queued then
    return refuse('crowded', 'the queue is full: at most ' .. a.max_queued .. ' jobs may wait')
  end
  if lack_of_room(contents) then return refuse('full', lack_of_room(contents)) end
  for _, entry in ipairs(fresh) do
    local id, digest = entry.id, entry.fields.digest
    if blobs[digest] then call('SET', key('instance', digest), blobs[digest], 'NX') end
    if blobs[id] then call('SET', key('start', id), blobs[id]) end
    if entry.parent then call('COPY', key('result', entry.parent), key('start', id)) end
    add_job(entry)
    set_state(id, 'queued')
  end
  call('HINCRBY', key('totals'), 'submitted', #fresh)
  return #fresh
end

-- From an export. The blobs are the result to start from, which may be empty, and then a snapshot, if there is one.
function api.restore(a, blobs)
  local id = a.entry.id
  if exists('job', id) then return 0 end
  local fault = fault_in({fields = a.entry.fields}, {})
  if fault then return refuse('missing', fault) end
  if lack_of_room(blobs) then return refuse('full', lack_of_room(blobs)) end
  add_job(a.entry)
  local start = table.remove(blobs, 1)
  if start ~= '' then call('SET', key('start', id), start) end
  save_result(id, blobs)
  set_state(id, a.state, a.ended)
  if HAS_ENDED[a.state] and #a.events > 0 then
    call('DEL', key('events', id))
    for _, event in ipairs(a.events) do add_event(id, a.entry.fields.priority, event) end
  end
  return 1
end

function api.job(a)
  return describe(a.id) or refuse('missing', NO_JOB)
end

function api.jobs(a)
  return describe_all(a.ids)
end

function api.outcomes(a)
  local entries = {}
  for _, id in ipairs(a.ids) do
    local state, order, figures, host, attempt, message = unpack(
      call('HMGET', key('job', id), 'state', 'order', 'figures', 'host', 'attempt', 'message')
    )
    if state == 'done' or state == 'failed' then
      entries[#entries + 1] = '{"order":' .. order .. ',"host":' .. (host or 'null')
        .. ',"attempts":' .. (attempt or '0') .. ',"message":' .. text_or_null(message)
        .. ',' .. members(state == 'done' and figures or '{"status":"failed"}') .. '}'
    end
  end
  return '[' .. table.concat(entries, ',') .. ']'
end

function api.page(a)
  local index, ids, total = key('index', a.state, a.scope), {}, 0
  if a.method or a.search then
    for _, id in ipairs(call('ZREVRANGE', index, 0, -1)) do
      local method, text = unpack(call('HMGET', key('job', id), 'method', 'search'))
      if (not a.method or method == a.method) and (not a.search or text:find(a.search, 1, true)) then
        total = total + 1
        if total > a.offset and #ids < a.limit then ids[#ids + 1] = id end
      end
    end
  else
    total = call('ZCARD', index)
    if a.limit > 0 and a.offset < total then ids = call('ZREVRANGE', index, a.offset, a.offset + a.limit - 1) end
  end
  return '{"total":' .. total .. ',"jobs":' .. describe_all(ids) .. '}'
end

function api.queue_position(a)
  local interactive = key('queue', 'interactive')
  local rank = call('ZRANK', interactive, a.id)
  if rank then return rank + 1 end
  rank = call('ZRANK', key('queue', 'benchmark'), a.id)
  return rank and call('ZCARD', interactive) + rank + 1
end

function api.longest_wait()
  local first = call('ZRANGE', key('queue', 'interactive'), 0, 0)[1]
  return first and now - call('HGET', key('job', first), 'created') or 0
end

function api.stop(a)
  local state = call('HGET', key('job', a.id), 'state')
  if not state then return refuse('missing', NO_JOB) end
  if HAS_ENDED[state] then return 0 end
  even_when_full()
  call('HSET', key('job', a.id), 'stop', 1)
  if state == 'queued' then end_job(a.id, 'stopped') end
  -- A worker that is alive renews the lease at once. One that is not should not keep the job's owner waiting.
  if state == 'running' then call('ZADD', key('leases'), 'XX', 'LT', after(STOPPING_LEASE), a.id) end
  return 1
end

function api.restart(a)
  local state = call('HGET', key('job', a.id), 'state')
  if state ~= 'stopped' and state ~= 'failed' then return 0 end
  forget_result(a.id)
  call('DEL', key('events', a.id))
  call('HDEL', key('job', a.id), 'stop', 'failures', 'message', 'started', 'ended', 'worker', 'host')
  set_state(a.id, 'queued')
  return 1
end

function api.delete(a)
  local job = read_hash(key('job', a.id))
  if not job.state then return refuse('missing', NO_JOB) end
  call('DEL', key('job', a.id), key('result', a.id), key('start', a.id), key('events', a.id))
  leave_state(a.id, job)
  call('ZREM', key('index', 'all', job.scope), a.id)
  if call('HINCRBY', key('users'), job.digest, -1) == 0 then
    call('HDEL', key('users'), job.digest)
    call('DEL', key('instance', job.digest))
  end
  return 1
end

function api.each(a)
  local changed = 0
  for _, id in ipairs(a.ids) do
    if api[a.action]({id = id}) == 1 then changed = changed + 1 end
  end
  return changed
end

-- Deletes the single jobs that ended long ago, and returns the runs that did.
function api.expire_results(a)
  local limit, runs = after(-a.seconds), {}
  api.each({action = 'delete', ids = call('ZRANGEBYSCORE', key('ended'), '-inf', limit, 'LIMIT', 0, a.most)})
  for _, id in ipairs(call('ZRANGEBYSCORE', key('runs'), '-inf', limit)) do
    local is_active = exists('index', 'queued', id) or exists('index', 'running', id)
    if not is_active and tonumber(call('HGET', key('run', id), 'touched')) <= limit then runs[#runs + 1] = id end
  end
  return runs
end

function api.create_run(a, blobs)
  if exists('run', a.id) then return 0 end
  if lack_of_room(blobs) then return refuse('full', lack_of_room(blobs)) end
  local created = a.created or now
  call('HSET', key('run', a.id), 'format', a.format, 'created', created, 'touched', now, 'document', blobs[1])
  call('ZADD', key('runs'), created, a.id)
  return 1
end

function api.replace_run(a, blobs)
  if call('HGET', key('run', a.id), 'document') ~= blobs[1] then return 0 end
  call('HSET', key('run', a.id), 'document', blobs[2], 'touched', now)
  return 1
end

function api.count_run(a)
  if not exists('run', a.id) then return refuse('missing', NO_RUN) end
  local counts = {}
  for place, state in ipairs(a.states) do counts[place] = call('ZCARD', key('index', state, a.id)) end
  return counts
end

function api.run_ids(a)
  if not exists('run', a.id) then return refuse('missing', NO_RUN) end
  return table.concat(call('ZRANGE', key('index', a.state, a.id), 0, -1), ' ')
end

function api.delete_empty_run(a)
  if exists('index', 'all', a.id) then return 0 end
  call('DEL', key('run', a.id))
  call('ZREM', key('runs'), a.id)
  return 1
end
