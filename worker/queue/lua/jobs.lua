-- What callers do to their jobs.

operations.cancel = cancel

function operations.rename(id, label)
  if get(id, 'status') then set(id, 'label', label) end
end

function operations.delete(id)
  if not get(id, 'status') then return end
  cancel(id)
  forget(id)
  call('ZADD', ORPHANS, now + LONGEST_WRITE, id) -- An attempt may yet store its result.
end
