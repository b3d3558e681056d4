-- What the reaper looks for. Every worker runs one; they take turns.

local BATCH = 1000

function operations.take_turn(milliseconds)
  return call('SET', key('reaper'), now, 'NX', 'PX', milliseconds)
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
  for _, id in ipairs(expired) do forget(id, 0) end
  return expired
end

function operations.litter()
  return call('ZRANGEBYSCORE', key('litter'), '-inf', now, 'LIMIT', 0, BATCH)
end

function operations.swept(id)
  call('ZREM', key('litter'), id)
end
