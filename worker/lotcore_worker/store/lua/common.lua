-- These files are joined into one script. Each `api` function is one atomic step, on Redis's own clock.
--
-- Keys, all under `lotcore:`                                                  (* not written to disk)
--   format, session_key            the format of these keys; what signs logins, with the token
--   version*, serving*             the release that workers must run, while anybody runs it; that of the last web app
--   job:ID                         hash: the order, the state, the attempt, the progress
--   result:ID, start:ID, events:ID the best or final result; the result to start from; a stream
--   instance:DIGEST, users         an instance; how many jobs use each
--   mappings                       how spreadsheets of each shape were read
--   run:ID, runs                   a benchmark run; all runs by age
--   index:STATE:SCOPE              a scope's jobs in order of arrival, in one state or in `all`
--   queue:PRIORITY                 waiting jobs in order of arrival
--   leases, seats                  running jobs by the end of their lease; the slots kept for those that need several
--   ended                          single jobs by the time they ended
--   sequence, states, totals       counters
--   workers*, worker:NAME*, slots* who is alive, by the end of their lease
--   work:SLOT*                     what a slot does or is invited to do; absent while it is idle
--   swept*, stalled*, disk_full*   when leases were last looked at; since when jobs wait in vain; the embedded Redis's disk
--   batch:CREW* and others         see batches.lua
--   broker:...                     Celery's queues

local api = {}
local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local SINGLE = 'single'
local HAS_ENDED = {done = true, stopped = true, failed = true}
-- The rest is for the results of the jobs that were accepted.
local FULL_SHARE = 0.9

local function key(kind, name, scope)
  if scope then return 'lotcore:' .. kind .. ':' .. name .. ':' .. scope end
  return name and 'lotcore:' .. kind .. ':' .. name or 'lotcore:' .. kind
end

local function after(seconds)
  return now + math.ceil(seconds * 1000)
end

local function refuse(kind, cause)
  return redis.error_reply('REFUSED ' .. kind .. ' ' .. cause)
end

local function exists(...)
  return call('EXISTS', key(...)) == 1
end

local function read_hash(name)
  local flat, fields = call('HGETALL', name), {}
  for place = 1, #flat, 2 do fields[flat[place]] = flat[place + 1] end
  return fields
end

-- What is too full for these blobs, if anything.
local function lack_of_room(blobs)
  if exists('disk_full') then return 'disk' end
  local memory = call('INFO', 'memory')
  local needed, most = tonumber(memory:match('used_memory:(%d+)')), tonumber(memory:match('maxmemory:(%d+)') or 0)
  for _, blob in ipairs(blobs) do needed = needed + #blob end
  return most > 0 and needed >= FULL_SHARE * most and 'memory' or nil
end

-- A full Redis refuses a script at its first write or not at all, and it never refuses a deletion.
local function even_when_full()
  call('DEL', key('nothing'))
end

-- What follows is rebuilt after a restart, so it need not wait for the disk.
local function in_memory_only()
  even_when_full()
  redis.set_repl(redis.REPL_NONE)
end

local function ready_slots()
  return call('ZCOUNT', key('slots'), now, '+inf')
end

local function is_ready(slot)
  return tonumber(call('ZSCORE', key('slots'), slot) or 0) >= now
end

local function set_work(slot, lease, ...)
  call('DEL', key('work', slot))
  call('HSET', key('work', slot), ...)
  call('PEXPIREAT', key('work', slot), after(lease))
end

-- It only writes to a new store, so that one on a full disk can be opened.
function api.set_once(a)
  if not exists(a.name) then
    even_when_full()
    call('SET', key(a.name), a.value)
  end
  return call('GET', key(a.name))
end

function api.set_disk_full(a)
  in_memory_only()
  if a.is_full then call('SET', key('disk_full'), 1, 'EX', 60) else call('DEL', key('disk_full')) end
end

-- Earlier releases kept the version for good.
local function drop_lasting_version()
  if call('PTTL', key('version')) == -1 then call('DEL', key('version')) end
end

-- The web app that started last decides, for as long as it lives.
function api.set_version(a)
  drop_lasting_version()
  local serving = call('GET', key('serving'))
  in_memory_only()
  if serving and serving ~= a.version and not a.is_starting then return end
  for _, name in ipairs({'version', 'serving'}) do call('SET', key(name), a.version, 'PXAT', after(a.lease)) end
end
