"""Row hashes: how `verify_trail` knows that a record is as the portal last wrote it.

`coverage` says which tables count. The two database backends pass each write to `writes`, which hashes the rows in
the same transaction, so a service need do nothing. `checkpoints` chains the hashes, and `upgrades` carries them across
migrations. `bulk` inserts thousands of rows past the ORM, and hashes them itself.
"""
