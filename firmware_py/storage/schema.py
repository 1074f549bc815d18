"""The database's tables, as the steps that make them."""

#: Script n takes the schema from version n to n + 1. Append; never edit one that has shipped.
MIGRATIONS = (
    """
    CREATE TABLE exams (
        number INTEGER PRIMARY KEY,  -- the order of arrival: a Pi's clock may be wrong
        id TEXT NOT NULL UNIQUE,
        started TEXT NOT NULL,
        status TEXT NOT NULL CHECK (status IN ('interrupted', 'finished', 'deleted')),
        origin TEXT NOT NULL,
        source TEXT NOT NULL,
        subject TEXT NOT NULL,
        notes TEXT NOT NULL,
        model TEXT NOT NULL,
        model_sha256 TEXT NOT NULL,
        seconds REAL,
        verdict TEXT,
        probability REAL,
        problem TEXT,
        result TEXT,
        report TEXT
    );
    """,
    """
    -- A table of its own: SQLite would have to read through the report to reach a new column.
    CREATE TABLE details (
        number INTEGER PRIMARY KEY REFERENCES exams ON DELETE CASCADE,
        label TEXT CHECK (label IN ('control', 'schizophrenia')),
        age NUMERIC,
        sex TEXT,
        provenance TEXT,  -- Source.origin, which the BDF copy of the samples may not keep
        clean_seconds REAL,
        gives_verdicts INTEGER,
        corrected INTEGER NOT NULL DEFAULT 0  -- whether the report's subject or notes are stale
    );
    INSERT INTO details (number, provenance, clean_seconds)
    SELECT number,
        CASE WHEN origin = 'simulated' THEN origin WHEN source LIKE '%.eea' THEN 'eea' END,
        CASE WHEN json_valid(result) THEN json_extract(result, '$.seconds.clean') END
    FROM exams;
    -- The five models of the first release gave verdicts where they had never been validated.
    UPDATE details SET gives_verdicts = provenance IS NOT NULL OR (
        SELECT substr(model_sha256, 1, 16) FROM exams WHERE number = details.number
    ) NOT IN ('fd226c1b6fd08158', '61197296f1a93053', 'a578b6f487941f65', '723b82bb07018200',
        'bd03edf8afbbc39f')
    WHERE clean_seconds IS NOT NULL;

    -- An exam's later results. Its first stays in exams.
    CREATE TABLE screenings (
        exam INTEGER NOT NULL REFERENCES exams ON DELETE CASCADE,
        number INTEGER NOT NULL,
        screened TEXT NOT NULL,
        corrected INTEGER NOT NULL DEFAULT 0,
        result TEXT NOT NULL,
        report TEXT NOT NULL,
        PRIMARY KEY (exam, number)
    );

    CREATE TABLE builds (
        number INTEGER PRIMARY KEY,
        started TEXT NOT NULL,
        status TEXT NOT NULL CHECK (status IN ('interrupted', 'cancelled', 'failed', 'finished')),
        sha256 TEXT,
        outcome TEXT,
        report TEXT,
        bundle BLOB
    );
    CREATE TABLE trained (
        sha256 TEXT NOT NULL,
        token TEXT NOT NULL,
        PRIMARY KEY (sha256, token)
    ) WITHOUT ROWID;
    """,
)
