-- What the API does to jobs. Each operation answers with a verdict and a record.

-- The verdict on a submission that cannot become a new job, or nil.
local function obstacle(owner, idempotency_key, digest, queue_length)
  local earlier = idempotency_key ~= '' and call('GET', key('key', owner, idempotency_key))
  if earlier then
    return get(earlier, 'digest') == digest and {'ok', record(earlier)} or {'reused', {}}
  elseif call('ZCARD', key('queued')) >= tonumber(queue_length) then
    return {'full', {}}
  end
end

-- Before the request is stored: should its record never follow, the file is litter.
function operations.reserve(id, owner, idempotency_key, digest, queue_length)
  local verdict = obstacle(owner, idempotency_key, digest, queue_length)
  if verdict then return verdict end
  call('ZADD', key('litter'), now + LONGEST_WRITE, id)
  return {'reserved', {}}
end

function operations.accept(id, owner, idempotency_key, digest, queue_length, ...)
  local verdict = obstacle(owner, idempotency_key, digest, queue_length)
  if verdict then return verdict end
  local serial = count('submitted')
  set(id, 'id', id, 'owner', owner, 'serial', serial, 'key', idempotency_key, 'digest', digest,
    'created_at', now, 'attempts', 0, ...)
  if idempotency_key ~= '' then call('SET', key('key', owner, idempotency_key), id) end
  call('ZADD', key('jobs', 'all', owner), serial, id)
  call('ZREM', key('litter'), id)
  move(id, 'queued')
  return {'ok', record(id)}
end

function operations.cancel(id)
  cancel(id)
  return {'ok', record(id)}
end

function operations.delete(id)
  if get(id, 'status') then
    cancel(id)
    forget(id, LONGEST_WRITE)
  end
  return {'ok', {}}
end
