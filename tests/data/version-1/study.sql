BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('v3.2.0.a');
CREATE TABLE studies (
	study_id INTEGER NOT NULL, 
	study_name VARCHAR(512) NOT NULL, 
	PRIMARY KEY (study_id)
);
INSERT INTO "studies" VALUES(1,'frozen');
CREATE TABLE study_directions (
	study_direction_id INTEGER NOT NULL, 
	direction VARCHAR(8) NOT NULL, 
	study_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	PRIMARY KEY (study_direction_id), 
	UNIQUE (study_id, objective), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_directions" VALUES(1,'MAXIMIZE',1,0);
CREATE TABLE study_system_attributes (
	study_system_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_system_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
CREATE TABLE study_user_attributes (
	study_user_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_user_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_user_attributes" VALUES(1,1,'ece-study','{"version": 1, "problem": {"heuristic": "max-pair", "welfare": "utilitarian", "kind": "strong", "agents": 2, "goods": 4, "utility_class": "additive"}}');
CREATE TABLE trial_heartbeats (
	trial_heartbeat_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	heartbeat DATETIME NOT NULL, 
	PRIMARY KEY (trial_heartbeat_id), 
	UNIQUE (trial_id), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_intermediate_values (
	trial_intermediate_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	step INTEGER NOT NULL, 
	intermediate_value FLOAT, 
	intermediate_value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_intermediate_value_id), 
	UNIQUE (trial_id, step), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_params (
	param_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	param_name VARCHAR(512), 
	param_value FLOAT, 
	distribution_json TEXT, 
	PRIMARY KEY (param_id), 
	UNIQUE (trial_id, param_name), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_params" VALUES(1,1,'source',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["fresh", "parent", "rounded", "grown"]}}');
INSERT INTO "trial_params" VALUES(2,1,'grid',9.08120993283335224081e+02,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 4.0, "high": 100000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(3,1,'temperature',5.86195912098588876176e-03,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0005, "high": 0.2, "log": true}}');
INSERT INTO "trial_params" VALUES(4,1,'density',1.74475804365393560857e+00,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 3.0, "log": true}}');
INSERT INTO "trial_params" VALUES(5,1,'structure',4.5876620200123741089e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(6,1,'restarts',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 4}}');
INSERT INTO "trial_params" VALUES(7,2,'source',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["fresh", "parent", "rounded", "grown"]}}');
INSERT INTO "trial_params" VALUES(8,2,'grid',2.48839859911703342731e+02,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 4.0, "high": 100000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(9,2,'temperature',4.43017050506945841981e-02,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0005, "high": 0.2, "log": true}}');
INSERT INTO "trial_params" VALUES(10,2,'density',3.75749341045578055808e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 3.0, "log": true}}');
INSERT INTO "trial_params" VALUES(11,2,'structure',4.54526182684146351498e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(12,2,'restarts',4.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 4}}');
INSERT INTO "trial_params" VALUES(13,3,'source',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["fresh", "parent", "rounded", "grown"]}}');
INSERT INTO "trial_params" VALUES(14,3,'grid',3.18648442393530640401e+04,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 4.0, "high": 100000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(15,3,'temperature',3.72076790157026826566e-02,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0005, "high": 0.2, "log": true}}');
INSERT INTO "trial_params" VALUES(16,3,'density',4.44258539474401081825e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 3.0, "log": true}}');
INSERT INTO "trial_params" VALUES(17,3,'structure',3.4633135981510321244e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(18,3,'restarts',1.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 4}}');
INSERT INTO "trial_params" VALUES(19,4,'source',3.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["fresh", "parent", "rounded", "grown"]}}');
INSERT INTO "trial_params" VALUES(20,4,'grid',4.52774024838612092463e+01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 4.0, "high": 100000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(21,4,'temperature',5.3408933941401530096e-04,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0005, "high": 0.2, "log": true}}');
INSERT INTO "trial_params" VALUES(22,4,'density',3.50928685502214676716e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 3.0, "log": true}}');
INSERT INTO "trial_params" VALUES(23,4,'structure',1.66748899191844462963e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(24,4,'restarts',0.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 4}}');
INSERT INTO "trial_params" VALUES(25,5,'source',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["fresh", "parent", "rounded", "grown"]}}');
INSERT INTO "trial_params" VALUES(26,5,'grid',2.41667993031626720037e+04,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 4.0, "high": 100000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(27,5,'temperature',0.00965440141118076,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0005, "high": 0.2, "log": true}}');
INSERT INTO "trial_params" VALUES(28,5,'density',2.11990983078861239263e+00,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 3.0, "log": true}}');
INSERT INTO "trial_params" VALUES(29,5,'structure',3.21259054070489269427e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(30,5,'restarts',2.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 4}}');
INSERT INTO "trial_params" VALUES(31,6,'source',2.0,'{"name": "CategoricalDistribution", "attributes": {"choices": ["fresh", "parent", "rounded", "grown"]}}');
INSERT INTO "trial_params" VALUES(32,6,'grid',1.43301355168892179396e+01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 4.0, "high": 100000.0, "log": true}}');
INSERT INTO "trial_params" VALUES(33,6,'temperature',1.63467788332807839601e-02,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0005, "high": 0.2, "log": true}}');
INSERT INTO "trial_params" VALUES(34,6,'density',1.97145325803279347631e+00,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 3.0, "log": true}}');
INSERT INTO "trial_params" VALUES(35,6,'structure',1.61185338876434852695e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.1, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(36,6,'restarts',4.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 0, "high": 4}}');
CREATE TABLE trial_system_attributes (
	trial_system_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_system_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_user_attributes (
	trial_user_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_user_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_user_attributes" VALUES(1,1,'reward','1.5');
INSERT INTO "trial_user_attributes" VALUES(2,1,'finds','[{"format": "ece-certificate", "version": 1, "heuristic": "max-pair", "welfare": "utilitarian", "kind": "strong", "price": "14999999/10000000", "utilities": [["4999999/10000000", "5000001/10000000", "0"], ["0", "5000001/10000000", "4999999/10000000"]], "trace": [{"agent": 0, "good": 1, "cycles": []}, {"agent": 1, "good": 2, "cycles": []}, {"agent": 1, "good": 0, "cycles": []}], "allocation": [[1], [0, 2]], "benchmark": [[0, 1], [2]], "family": {"base": [["1/2", "1/2", "0"], ["0", "1/2", "1/2"]], "slope": [["-1", "1", "0"], ["0", "1", "-1"]], "epsilon": "1/10000000", "limit": "3/2"}}, {"format": "ece-certificate", "version": 1, "heuristic": "max-pair", "welfare": "utilitarian", "kind": "strong", "price": "14999999/10000000", "utilities": [["4999999/10000000", "5000001/10000000", "0", "0"], ["0", "5000001/10000000", "4999999/10000000", "0"]], "trace": [{"agent": 0, "good": 1, "cycles": []}, {"agent": 1, "good": 2, "cycles": []}, {"agent": 1, "good": 0, "cycles": []}, {"agent": 1, "good": 3, "cycles": []}], "allocation": [[1], [0, 2, 3]], "benchmark": [[0, 1, 3], [2]], "family": {"base": [["1/2", "1/2", "0", "0"], ["0", "1/2", "1/2", "0"]], "slope": [["-1", "1", "0", "0"], ["0", "1", "-1", "0"]], "epsilon": "1/10000000", "limit": "3/2"}, "provenance": {"is_price_of_instance": true}}, {"format": "ece-certificate", "version": 1, "heuristic": "max-pair", "welfare": "utilitarian", "kind": "strong", "price": "14999999/10000000", "utilities": [["5000001/10000000", "0", "4999999/10000000", "0"], ["5000001/10000000", "4999999/10000000", "0", "0"]], "trace": [{"agent": 0, "good": 0, "cycles": []}, {"agent": 1, "good": 1, "cycles": []}, {"agent": 1, "good": 2, "cycles": []}, {"agent": 1, "good": 3, "cycles": []}], "allocation": [[0], [1, 2, 3]], "benchmark": [[0, 2, 3], [1]], "family": {"base": [["1/2", "0", "1/2", "0"], ["1/2", "1/2", "0", "0"]], "slope": [["1", "0", "-1", "0"], ["1", "-1", "0", "0"]], "epsilon": "1/10000000", "limit": "3/2"}}]');
INSERT INTO "trial_user_attributes" VALUES(3,1,'price','"3/2"');
INSERT INTO "trial_user_attributes" VALUES(4,2,'reward','1.0');
INSERT INTO "trial_user_attributes" VALUES(5,2,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(6,2,'price','"3/2"');
INSERT INTO "trial_user_attributes" VALUES(7,3,'reward','1.5');
INSERT INTO "trial_user_attributes" VALUES(8,3,'finds','[{"format": "ece-certificate", "version": 1, "heuristic": "max-pair", "welfare": "utilitarian", "kind": "strong", "price": "14999999/10000000", "utilities": [["0", "4999999/10000000", "5000001/10000000"], ["4999999/10000000", "0", "5000001/10000000"]], "trace": [{"agent": 1, "good": 2, "cycles": []}, {"agent": 0, "good": 1, "cycles": []}, {"agent": 0, "good": 0, "cycles": []}], "allocation": [[0, 1], [2]], "benchmark": [[1, 2], [0]], "family": {"base": [["0", "1/2", "1/2"], ["1/2", "0", "1/2"]], "slope": [["0", "-1", "1"], ["-1", "0", "1"]], "epsilon": "1/10000000", "limit": "3/2"}}]');
INSERT INTO "trial_user_attributes" VALUES(9,3,'price','"3/2"');
INSERT INTO "trial_user_attributes" VALUES(10,4,'reward','1.5');
INSERT INTO "trial_user_attributes" VALUES(11,4,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(12,4,'price','"3/2"');
INSERT INTO "trial_user_attributes" VALUES(13,5,'reward','1.5555555555555556');
INSERT INTO "trial_user_attributes" VALUES(14,5,'finds','[{"format": "ece-certificate", "version": 1, "heuristic": "max-pair", "welfare": "utilitarian", "kind": "strong", "price": "2333333/1500000", "utilities": [["1/5", "1/5", "2/5", "1/5"], ["1/10000000", "4999999/10000000", "4999999/10000000", "1/10000000"]], "trace": [{"agent": 1, "good": 2, "cycles": []}, {"agent": 0, "good": 0, "cycles": []}, {"agent": 0, "good": 1, "cycles": []}, {"agent": 1, "good": 3, "cycles": []}], "allocation": [[0, 1], [2, 3]], "benchmark": [[0, 3], [1, 2]], "family": {"base": [["1/5", "1/5", "2/5", "1/5"], ["0", "1/2", "1/2", "0"]], "slope": [["0", "0", "0", "0"], ["1", "-1", "-1", "1"]], "epsilon": "1/10000000", "limit": "14/9"}}]');
INSERT INTO "trial_user_attributes" VALUES(15,5,'price','"14/9"');
INSERT INTO "trial_user_attributes" VALUES(16,6,'reward','1.5');
INSERT INTO "trial_user_attributes" VALUES(17,6,'finds','[]');
INSERT INTO "trial_user_attributes" VALUES(18,6,'price','"3/2"');
CREATE TABLE trial_values (
	trial_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	value FLOAT, 
	value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_value_id), 
	UNIQUE (trial_id, objective), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_values" VALUES(1,1,0,1.5,'FINITE');
INSERT INTO "trial_values" VALUES(2,2,0,1.5,'FINITE');
INSERT INTO "trial_values" VALUES(3,3,0,1.5,'FINITE');
INSERT INTO "trial_values" VALUES(4,4,0,1.5,'FINITE');
INSERT INTO "trial_values" VALUES(5,5,0,1.55555555555555558022e+00,'FINITE');
INSERT INTO "trial_values" VALUES(6,6,0,1.5,'FINITE');
CREATE TABLE trials (
	trial_id INTEGER NOT NULL, 
	number INTEGER, 
	study_id INTEGER, 
	state VARCHAR(8) NOT NULL, 
	datetime_start DATETIME, 
	datetime_complete DATETIME, 
	PRIMARY KEY (trial_id), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "trials" VALUES(1,0,1,'COMPLETE','2026-12-20 07:36:39.439458','2026-12-20 07:36:39.439458');
INSERT INTO "trials" VALUES(2,1,1,'COMPLETE','2026-12-20 07:36:39.486010','2026-12-20 07:36:39.486010');
INSERT INTO "trials" VALUES(3,2,1,'COMPLETE','2026-12-20 07:36:39.524822','2026-12-20 07:36:39.524822');
INSERT INTO "trials" VALUES(4,3,1,'COMPLETE','2026-12-20 07:36:39.663161','2026-12-20 07:36:39.663161');
INSERT INTO "trials" VALUES(5,4,1,'COMPLETE','2026-12-20 07:36:39.797205','2026-12-20 07:36:39.797205');
INSERT INTO "trials" VALUES(6,5,1,'COMPLETE','2026-12-20 07:36:39.925155','2026-12-20 07:36:39.925155');
CREATE TABLE version_info (
	version_info_id INTEGER NOT NULL, 
	schema_version INTEGER, 
	library_version VARCHAR(256), 
	PRIMARY KEY (version_info_id), 
	CHECK (version_info_id=1)
);
INSERT INTO "version_info" VALUES(1,12,'5.1.0');
CREATE UNIQUE INDEX ix_studies_study_name ON studies (study_name);
CREATE INDEX ix_trials_study_id ON trials (study_id);
COMMIT;
