-- What workers do to jobs. An attempt's number is its fence: once the job has moved on, whatever
-- that attempt says is ignored. Every operation can be repeated after a lost reply.

-- A negative lease ends the worker's claim to be alive.
function operations.renew(worker, lease)
  call('ZADD', key('workers'), now + lease, worker)
end

function operations.living()
  return call('ZRANGEBYSCORE', key('workers'), '(' .. now, '+inf')
end

-- Give the oldest queued job to a process, unless it has one. Answers "<id> <attempt>" or nil.
function operations.claim(worker, pid)
  local id = call('ZRANGE', key('queued'), 0, 0)[1]
  if id and is_alive(worker) and call('HEXISTS', key('held', worker), pid) == 0 then
    local attempt = call('HINCRBY', key('job', id), 'attempts', 1)
    if attempt == 1 then time_since(get(id, 'created_at'), 'waiting') end
    set(id, 'started_at', now)
    move(id, 'running')
    call('HSET', key('held', worker), pid, id .. ' ' .. attempt)
  end
  return call('HGET', key('held', worker), pid)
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
  return math.max(call('HLEN', key('held', worker)), 1)
end

function operations.succeed(id, attempt)
  if not is_current(id, attempt) then return nil end
  time_since(get(id, 'started_at'), 'solving')
  move(id, 'succeeded')
  return 'succeeded'
end

-- The job fails with this problem once it has had `chances` failures, and else is tried again.
function operations.fail(id, attempt, problem, chances)
  if not is_current(id, attempt) then return nil end
  if call('HINCRBY', key('job', id), 'failures', 1) < tonumber(chances) then
    count('retried')
    move(id, 'queued')
    return 'queued'
  end
  set(id, 'error', problem)
  count('failures:' .. string.match(cjson.decode(problem).type, '[^:]*$'))
  move(id, 'failed')
  return 'failed'
end

function operations.hand_back(id, attempt)
  if not is_current(id, attempt) then return nil end
  move(id, 'queued')
  return 'queued'
end

function operations.let_go(worker, pid)
  call('HDEL', key('held', worker), pid)
end

-- For each busy process: its id, "<id> <attempt>", and the attempt's age, or nil if it is to stop.
function operations.holdings(worker)
  local holdings = {}
  for _, pid in ipairs(call('HKEYS', key('held', worker))) do
    local held = call('HGET', key('held', worker), pid)
    local id, attempt = string.match(held, '(%S+) (%S+)')
    local age = is_current(id, attempt) and tostring(now - get(id, 'started_at'))
    table.insert(holdings, {pid, held, age})
  end
  return holdings
end
