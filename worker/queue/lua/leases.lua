-- What workers do to jobs. Each names its attempt by number: once the job has moved on, whatever
-- that attempt says is ignored. Every operation can be repeated after a lost reply.

-- A negative lease ends the worker's claim to be alive.
function operations.renew(worker, lease)
  call('ZADD', key('leases'), now + lease, worker)
  call('ZADD', key('workers'), date + lease, worker)
end

local function holding(worker, pid)
  return call('HGET', key('held', worker), pid)
end

-- The first job of the owner whose last turn is longest ago.
local function next_job()
  for _, owner in ipairs(call('ZRANGE', key('turns'), 0, -1)) do
    local id = call('ZRANGE', key('jobs', 'queued', owner), 0, 0)[1]
    if id then return id end
  end
end

-- Give the next job to a process, unless it has one. Answers "<id> <attempt>" or nil.
function operations.claim(worker, pid)
  local id = is_alive(worker) and not holding(worker, pid) and next_job()
  if id then
    local last_turn = call('ZRANGE', key('turns'), -1, -1, 'WITHSCORES')[2]
    call('ZADD', key('turns'), math.max(date, last_turn + 0.001), get(id, 'owner'))
    local attempt = call('HINCRBY', key('job', id), 'attempts', 1)
    if attempt == 1 then time_since(get(id, 'created_at'), 'waiting') end
    set(id, 'started_at', date)
    move(id, 'running')
    call('HSET', key('held', worker), pid, id .. ' ' .. attempt)
  end
  return holding(worker, pid)
end

-- The time limit applies between these two, and so not to a wait for the artifact store.
function operations.start_timer(id, attempt)
  if is_current(id, attempt) then set(id, 'solving_since', now) end
end

function operations.stop_timer(id, attempt)
  if is_current(id, attempt) then call('HDEL', key('job', id), 'solving_since') end
end

-- Answers how many jobs the worker runs, or nil if this attempt is to stop.
function operations.report(worker, id, attempt, progress, step)
  if not is_current(id, attempt) then return nil end
  local last_progress, last_step = get(id, 'progress', 'step')
  local is_new_step = step ~= '' and step ~= last_step
  if is_new_step then set(id, 'step', step) end
  if is_new_step or progress ~= last_progress then
    set(id, 'progress', progress)
    emit(id, is_new_step and step)
  end
  return math.max(#holdings_of(worker), 1)
end

function operations.succeed(id, attempt, warnings)
  if not is_current(id, attempt) then return nil end
  set(id, 'warnings', warnings)
  time_since(get(id, 'started_at'), 'solving')
  move(id, 'succeeded')
  return 'succeeded'
end

-- The job fails with this problem at its `most_failures`, and else is tried again.
function operations.fail(id, attempt, problem, most_failures)
  if not is_current(id, attempt) then return nil end
  if call('HINCRBY', key('job', id), 'failures', 1) < tonumber(most_failures) then
    count('retried')
    move(id, 'queued')
    return 'queued'
  end
  set(id, 'error', problem)
  count('failures:' .. string.match(cjson.decode(problem).type, '[^:]*$'))
  move(id, 'failed')
  return 'failed'
end

function operations.requeue(id, attempt)
  if not is_current(id, attempt) then return nil end
  move(id, 'queued')
  return 'queued'
end

function operations.release(worker, pid)
  call('HDEL', key('held', worker), pid)
end

-- For each busy process: its id, "<id> <attempt>", and its timer, or nil if it is to stop.
function operations.holdings(worker)
  local holdings = holdings_of(worker)
  for _, each in ipairs(holdings) do
    local id, attempt = string.match(each[2], '(%S+) (%S+)')
    each[3] = is_current(id, attempt) and tostring(now - (get(id, 'solving_since') or now))
  end
  return holdings
end
