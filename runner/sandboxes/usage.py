from runner.sandboxes.watcher import process_ids as process_ids
