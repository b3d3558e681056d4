-- What the reaper and the cleaner look for. Every worker runs both; workers take turns.

local BATCH = 1000

-- A turn is a little shorter than the interval, so that a lone worker gets every one.
function operations.take_turn(role, interval)
  return call('SET', key(role), now, 'NX', 'PX', math.ceil(900 * interval))
end

function operations.silent_workers()
  return call('ZRANGEBYSCORE', key('workers'), '-inf', now)
end

-- Forget a worker, unless it has come back or runs a job that it took meanwhile.
function operations.forget_worker(worker)
  if is_alive(worker) then return end
  for _, held in ipairs(call('HVALS', key('held', worker))) do
    if is_current(string.match(held, '(%S+) (%S+)')) then return end
  end
  call('ZREM', key('workers'), worker)
  call('DEL', key('held', worker))
end

function operations.missing_messages(queue)
  return call('ZCARD', key('queued')) - call('LLEN', queue)
end

function operations.expire(retention)
  local expired = call('ZRANGEBYSCORE', key('finished'), '-inf', now - retention, 'LIMIT', 0, BATCH)
  for _, id in ipairs(expired) do forget(id) end
  return expired
end

-- The ids whose files are to be removed now.
function operations.removable()
  for _, id in ipairs(call('ZRANGEBYSCORE', ORPHANS, '-inf', now, 'LIMIT', 0, BATCH)) do
    call('ZREM', ORPHANS, id)
    call('SADD', key('deleted'), id)
  end
  return call('SRANDMEMBER', key('deleted'), BATCH)
end

function operations.removed(id)
  call('SREM', key('deleted'), id)
end
